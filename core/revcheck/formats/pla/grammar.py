"""The editor's words for espresso's `.pla` format."""

from revcheck.formats.grammar import Grammar

PLA = Grammar(
    {
        ".i": "The number of inputs.",
        ".o": "The number of outputs.",
        ".ilb": "The labels of the inputs.",
        ".ob": "The labels of the outputs.",
        ".p": "The number of rows.",
        ".type": "What rows list: f on-set, d don't-cares, r off-set (default fd); or esop.",
        ".e": "Ends the table.",
    },
)
