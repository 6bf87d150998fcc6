-- Drives `clavis lsp` from a real client, set up by the lines that the manual gives.
-- From the repository's root: nvim --headless --clean -c 'luafile editors/neovim/test.lua'

local function expect(actual, expected)
  assert(vim.deep_equal(actual, expected), vim.inspect(actual) .. " is not " .. vim.inspect(expected))
end

local function await_messages(expected)
  local function messages()
    return vim.tbl_map(function(diagnostic)
      return vim.split(diagnostic.message, "\n")[1]
    end, vim.diagnostic.get(0))
  end
  vim.wait(20000, function()
    return vim.deep_equal(messages(), expected)
  end)
  expect(messages(), expected)
end

-- Puts the cursor at the first match of `text`, and makes a request there.
local function ask(method, text, more)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(text) > 0, text)
  local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), more or {})
  local _, response = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 20000)))
  return assert(response.result, vim.inspect(response))
end

local function test()
  local setup = table.concat(vim.fn.readfile("docs/editors.md"), "\n"):match("```lua\n(.-)```")
  local folder = vim.fn.tempname()
  vim.fn.mkdir(folder, "p")
  vim.fn.chdir(folder)
  vim.fn.writefile({ 'clavis!(include_str!("ask.json"), output_schema = "s.json");' }, "main.rs")
  vim.fn.writefile({ '{"properties": {"text": {}, "model": {"enum": ["small"], "description": "Which."}}}' }, "s.json")
  vim.fn.writefile({ '{"name": "Åsa"}' }, "ask.context.json")
  vim.fn.writefile({ '{"text": "😀 ${name}", "modle": "small"}' }, "ask.json")
  assert(loadstring(setup))()

  vim.cmd("edit ask.json")
  await_messages({ "the output schema does not list the key `modle`" })
  local diagnostic = vim.diagnostic.get(0)[1]
  expect(vim.fn.getline(1):sub(diagnostic.col + 1, diagnostic.end_col), '"modle"')

  local line = { start = { line = 0, character = 0 }, ["end"] = { line = 1, character = 0 } }
  local actions = ask("codeAction", "modle", { range = line, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(actions[1].edit, "utf-16")
  expect(vim.fn.getline(1), '{"text": "😀 ${name}", "model": "small"}')
  await_messages({})

  expect(ask("completion", "small")[1].label, "small")
  expect(ask("hover", "model").contents.value, "`model: string`\n\nWhich.")
  expect(vim.fn.fnamemodify(vim.uri_to_fname(ask("definition", "model").uri), ":t"), "s.json")
  expect(vim.trim(vim.fn.execute("ClavisPreview")), '{\n  "text": "😀 Åsa",\n  "model": "small"\n}')

  -- This client watches no files, so the server has to notice by itself.
  vim.fn.writefile({ 'clavis!(include_str!("ask.json"), delimiters = ("${", ">"));' }, "main.rs")
  await_messages({ "placeholder is not closed" })

  -- The unsaved text of a Rust file counts.
  vim.cmd("split main.rs")
  vim.fn.setline(1, 'clavis!(include_str!("ask.json"), strcit = true);')
  vim.cmd("wincmd p")
  await_messages({ "in the call in `main.rs`: unknown option `strcit`; did you mean `strict`?" })
end

local passed, failure = xpcall(test, debug.traceback)
io.stdout:write(passed and "ok\n" or failure .. "\n")
vim.cmd(passed and "qall!" or "cquit!")
