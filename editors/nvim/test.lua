-- Tries the Neovim set-up of docs/editors.md on examples/game. It needs filbert on
-- the PATH. The debugger is tried too if NVIM_DAP names a checkout of nvim-dap.
--
--	nvim --clean -l editors/nvim/test.lua

local checkout = vim.fs.normalize(vim.fs.abspath(arg[0]) .. "/../../..")
local manual = table.concat(vim.fn.readfile(checkout .. "/docs/editors.md"), "\n")
local set_up_server, set_up_debugger = unpack(vim.iter(manual:gmatch("```lua\n(.-)```")):map(load):totable())

-- Waits until probe returns something. The limit is only against a hang.
local function await(what, probe)
  local found
  assert(vim.wait(60000, function()
    found = probe()
    return found and true or false
  end), "missing: " .. what)
  print("ok: " .. what)
  return found
end

local function line_with(text)
  return function()
    for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
      if table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), "\n"):find(text, 1, true) then
        return buffer
      end
    end
  end
end

vim.o.swapfile = false
set_up_server()
vim.cmd.edit(checkout .. "/examples/game/scripts/main.nut")
local client = await("the server", function()
  return vim.lsp.get_clients({ bufnr = 0 })[1]
end)

vim.api.nvim_buf_set_lines(0, 0, 0, false, { '/* 🌰 */ spwan("nut", 1, 2)', "stage.Hero.Remove( )" })
local diagnostic = await("a diagnostic", function()
  return vim.diagnostic.get(0)[1]
end)
assert(diagnostic.message:find("did you mean 'spawn'", 1, true), diagnostic.message)
assert(diagnostic.col == #"/* 🌰 */ ", "the diagnostic is at byte " .. diagnostic.col)

vim.api.nvim_win_set_cursor(0, { 2, #"stage.Hero.Rem" })
local reply = client:request_sync("textDocument/completion", vim.lsp.util.make_position_params(0, client.offset_encoding), 60000)
assert(reply.result.items[1].label == "Remove", vim.inspect(reply))
print("ok: completion")

vim.lsp.buf.format({ timeout_ms = 60000 })
assert(vim.fn.getline(2) == "stage.Hero.Remove()", vim.fn.getline(2))
print("ok: formatting")

vim.lsp.buf.hover()
await("a hover", line_with("takes the actor off the screen"))

vim.lsp.buf.definition()
await("a definition", function()
  return vim.bo.filetype == "dnut" and vim.api.nvim_get_current_line():find("function Remove", 1, true)
end)

if vim.env.NVIM_DAP then
  vim.opt.runtimepath:append(vim.env.NVIM_DAP)
  set_up_debugger()
  local dap = require("dap")
  vim.cmd.edit(vim.fn.tempname() .. ".nut")
  vim.api.nvim_buf_set_lines(0, 0, -1, false, { "local answer = 6 * 7", "print(answer)" })
  vim.cmd("silent write | 2")
  dap.toggle_breakpoint()
  dap.run(dap.configurations.squirrel[1])
  await("a stop at the breakpoint", function()
    return vim.tbl_get(dap.session() or {}, "current_frame", "line") == 2
  end)
  local value
  dap.session():evaluate("answer", function(_, response)
    value = response.result
  end)
  await("the value of a local", function()
    return value == "42"
  end)
  dap.terminate()
end
