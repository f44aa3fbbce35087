-- Starts `polyc lsp` for polyc's files. Copy this to ~/.config/nvim/plugin/.
local client
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = { "*.logo", "*.ic", "*.ica", "*.ih", "*.iha", "*.utl", "*.mac", "*.inb" },
  callback = function(event)
    if not (client and vim.lsp.get_client_by_id(client)) then
      client = (vim.lsp.start or vim.lsp.start_client)({ name = "polyc", cmd = { "polyc", "lsp" } })
    end
    if client then
      vim.lsp.buf_attach_client(event.buf, client)
      vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
    end
  end,
})
