-- For Neovim 0.11 or later. Copy this file to ~/.config/nvim/plugin/.
vim.filetype.add({
  extension = {
    dism = "dism", tm = "tm", sim = "sim", dvm = "dvm", ["c-"] = "cminus", cm = "cminus", cminus = "cminus",
    sim1 = "decimal", sim2 = "decimal", sim3 = "decimal", sim4 = "decimal", sima = "decimal",
    tny = "tiny", tiny = "tiny", dj = "dj",
  },
})
local languages = { "dism", "tm", "sim", "decimal", "dvm", "cminus", "tiny", "dj" }

-- To name your course's dialects, add: init_options = { dialects = { "tm-4.6", "c-2022" } }
vim.lsp.config("chalkvm", { cmd = { "chalkvm", "lsp" }, filetypes = languages })
vim.lsp.enable("chalkvm")

-- The debugger needs the plugin nvim-dap.
local has_dap, dap = pcall(require, "dap")
if has_dap then
  dap.adapters.chalkvm = { type = "executable", command = "chalkvm", args = { "dap" } }
  for _, language in ipairs(languages) do
    dap.configurations[language] = { { type = "chalkvm", request = "launch", name = "This file", program = "${file}" } }
  end
end
