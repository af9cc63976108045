-- Does what a user would, and ends with status 1 at the first thing that is not as expected.

local function await(what, condition)
  assert(vim.wait(300000, condition, 10), "no " .. what)
end

local function diagnostics(count)
  await(count .. " diagnostics", function() return #vim.diagnostic.get(0) == count end)
  return vim.diagnostic.get(0)
end

local function go_to(word)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search("\\<" .. word .. "\\>") > 0, word)
end

local function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), "\n")
end

local function walk()
  vim.ui.select = function(items, _, choose) choose(items[1], 1) end
  vim.cmd("edit lock.nu")
  local net = vim.api.nvim_get_current_buf()
  -- Neovim counts bytes and the protocol does not, so these letters test the conversion.
  vim.cmd([[%s/acquire:/acquire as "😀é":]])
  go_to("fre")
  await("underline at the typo", function()
    local found = vim.diagnostic.get(0)[1]
    return found and found.col == vim.fn.col(".") - 1 and found.end_col == found.col + 3
  end)
  assert(diagnostics(1)[1].severity == vim.diagnostic.severity.ERROR)
  vim.lsp.buf.code_action()
  diagnostics(0)

  vim.cmd("write | edit lock.fotl")
  await("server", function()
    local clients = vim.lsp.get_clients and vim.lsp.get_clients({ bufnr = 0 })
    return next(clients or vim.lsp.buf_get_clients(0)) ~= nil
  end)
  vim.cmd("write")
  local verdicts = diagnostics(2)
  assert(verdicts[1].message:find("exclusive holds"), verdicts[1].message)
  assert(verdicts[2].message:find("served is violated"), verdicts[2].message)
  go_to("served")
  vim.lsp.buf.hover()
  await("hover", function() return #vim.api.nvim_list_wins() == 2 end)
  local hover = text(vim.api.nvim_win_get_buf(vim.api.nvim_list_wins()[2]))
  assert(hover:find("ask%("), hover)

  go_to("holding")
  vim.lsp.buf.definition()
  await("jump", function() return vim.api.nvim_get_current_buf() == net end)
  assert(vim.fn.expand("<cword>") == "holding" and vim.fn.line(".") == 2)
  vim.lsp.buf.rename("höldér")
  await("renaming", function() return not text(net):find("holding") end)
  vim.cmd("wall")
end

local is_fine, cause = xpcall(walk, debug.traceback)
io.stderr:write(cause or "")
vim.cmd(is_fine and "qall!" or "cquit")
