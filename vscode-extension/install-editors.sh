#!/usr/bin/env bash
# Installs what the editor tests drive, unless it is there: Chromium and Neovim from the system's
# packages, and VS Code's browser build from conda-forge into the folder given as the argument.
set -euo pipefail
code_server=$1

missing=()
command -v chromium >/dev/null || missing+=(chromium)
command -v nvim >/dev/null || missing+=(neovim)
if ((${#missing[@]})); then
  if ! command -v apt-get >/dev/null; then
    echo "Put these on PATH, then try again: ${missing[*]}" >&2
    exit 1
  fi
  apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o Acquire::Retries=3)
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  "${apt[@]}" update
  "${apt[@]}" install --no-install-recommends "${missing[@]}" fonts-dejavu-core >/dev/null
fi

if [[ ! -x $code_server/bin/code-server ]]; then
  if ! command -v micromamba >/dev/null; then
    echo "Install micromamba, or set REVCHECK_CODE_SERVER to a folder with bin/code-server." >&2
    exit 1
  fi
  micromamba create --yes --quiet --prefix "$code_server" --override-channels --channel conda-forge \
    code-server=4.114
fi
