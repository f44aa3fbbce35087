-- Edits each file that plan.json names, and writes what Neovim then knows to seen.json.
local function wait_for(holds)
  assert(vim.wait(600000, holds, 5))
end

local function ask(method, more)
  local cursor = vim.lsp.util.make_position_params(0, vim.lsp.get_client_by_id(1).offset_encoding)
  local params = vim.tbl_extend("force", cursor, more or {})
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 600000))
  return assert(answer.result, method)
end

local function go(place)
  vim.api.nvim_win_set_cursor(0, { place[1] + 1, place[2] })
end

local function edit(name, marks)
  local seen, row, column = {}, unpack(marks.slip)
  vim.cmd("edit " .. vim.fn.fnameescape(name))
  vim.api.nvim_buf_set_text(0, row, column, row, column, { marks.word })
  wait_for(function() return #vim.diagnostic.get(0) > 0 end)
  local mistake = vim.diagnostic.get(0)[1]
  seen.slip = { mistake.lnum, mistake.col }
  vim.api.nvim_buf_set_text(0, row, column, row, column + #marks.word, { "" })
  wait_for(function() return #vim.diagnostic.get(0) == 0 end)

  go(marks["built-in"])
  seen.hover = ask("hover").contents.value
  go(marks.used)
  seen.references = #ask("references", { context = { includeDeclaration = true } })
  seen.offered = vim.tbl_map(function(each) return each.label end, ask("completion").items)
  seen.outline = vim.tbl_map(function(each) return each.name end, ask("documentSymbol"))
  seen.tokens = #ask("semanticTokens/full").data / 5
  vim.lsp.buf.definition()
  wait_for(function() return vim.fn.line(".") - 1 ~= marks.used[1] end)
  seen.defined = { vim.fn.line(".") - 1, vim.fn.col(".") - 1 }
  return seen
end

local has_worked, failure = pcall(function()
  local seen = {}
  for name, marks in pairs(vim.fn.json_decode(vim.fn.readfile("plan.json"))) do
    seen[name] = edit(name, marks)
  end
  vim.fn.writefile({ vim.fn.json_encode(seen) }, "seen.json")
end)
io.stderr:write(has_worked and "" or tostring(failure))
vim.cmd(has_worked and "qall!" or "cquit!")
