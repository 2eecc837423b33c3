- id: revcheck
  name: prove circuits against their references and contracts
  entry: revcheck check .
  language: python
  # A changed reference can break a circuit that was not touched.
  pass_filenames: false
  files: (?i)(\.(real|tfc|qc|kmx|kmb|qasm|pla|spec|blif|aag|aig|v|sv|contract)|revcheck\.toml)$
- id: revcheck-lint
  name: lint circuits
  entry: revcheck lint
  language: python
  files: (?i)\.(real|tfc|qc|kmx|kmb|qasm|pla|spec|contract)$
