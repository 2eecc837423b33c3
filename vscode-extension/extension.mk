# Included by the Makefile at the root, from where all paths count.

EXTENSION := vscode-extension
NODE_MODULES := $(EXTENSION)/node_modules/.package-lock.json
EDITOR_TOOLS := .venv/.editor-tests
VSIX := dist/revcheck.vsix

# A folder that holds bin/code-server and its bin/node. Unless one is named, it is installed here.
REVCHECK_CODE_SERVER ?= $(CURDIR)/build/code-server
export REVCHECK_CODE_SERVER

.PHONY: vsix lint-extension test-editor editor-programs

vsix: $(INSTALLED) $(NODE_MODULES)
	rm -rf $(EXTENSION)/dist
	mkdir -p dist $(EXTENSION)/dist/example
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir $(EXTENSION)/dist .
	cp examples/adder_faulty.real examples/adder_spec.pla $(EXTENSION)/dist/example
	cp LICENSE $(EXTENSION)
	cd $(EXTENSION) && npm run --silent package

lint-extension: $(NODE_MODULES)
	cd $(EXTENSION) && npm run --silent lint

test-editor: vsix editor-programs
	cd $(EXTENSION) && npm test --silent
	$(BIN)/pytest -q --exitfirst tests/editor

editor-programs: $(EDITOR_TOOLS)
	$(EXTENSION)/install-editors.sh "$(REVCHECK_CODE_SERVER)"

$(NODE_MODULES): $(EXTENSION)/package-lock.json
	cd $(EXTENSION) && npm ci --ignore-scripts --no-audit --no-fund
	touch $@

$(EDITOR_TOOLS): $(INSTALLED)
	$(BIN)/python -m pip install --quiet --editable '.[editor-tests]'
	touch $@
