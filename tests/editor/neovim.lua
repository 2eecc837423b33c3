-- Waits for the error, hovers over a gate, applies the quick fix and waits for the proof.
local patience = 60000
local document = vim.lsp.util.make_text_document_params()

local function ask(method, params)
  params.textDocument = document
  local _, answer = next(vim.lsp.buf_request_sync(0, method, params, patience))
  return answer.result
end

local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

assert(vim.wait(patience, function()
  return errors()[1] and errors()[1].message:find("missing")
end), "no error with a repair")
local fault = errors()[1]

local row = vim.fn.search("^t2 a0 b0") - 1
local hover = ask("textDocument/hover", { position = { line = row, character = 0 } })

local place = { line = fault.lnum, character = 0 }
local range = { start = place, ["end"] = place }
local actions = ask("textDocument/codeAction", { range = range, context = { diagnostics = {} } })
vim.lsp.util.apply_workspace_edit(actions[1].edit, "utf-16")
assert(vim.wait(patience, function()
  return vim.b.revcheck == "equivalent" and #errors() == 0
end), "no proof after the repair")

vim.cmd("write")
vim.fn.writefile({ vim.json.encode({ error = fault.message, hover = hover.contents.value }) }, "seen.json")
