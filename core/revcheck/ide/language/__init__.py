"""What an editor asks about a file's text. Rows and columns (code points) count from 0."""
