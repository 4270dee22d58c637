--- Where the library and its bundled models and examples are, in a checkout or installed.
local library = debug.getinfo(1, "S").source:match "^@(.*)/util/paths%.lua$"

-- An installation keeps them inside the library's folder; a checkout, beside `stdlib`.
local installed <close> = io.open(library .. "/bundled/models")
local root = installed and library .. "/bundled" or library:match "^(.*)/stdlib/allee$" or library .. "/../.."

return {
  library = library,
  models = root .. "/models",
  examples = root .. "/examples",
}
