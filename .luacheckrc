std = "lua54"
max_line_length = 120
read_globals = { math = { fields = { "sinh", "cosh", "tanh" } } } -- Debian's Lua 5.4 keeps these
self = false
exclude_files = { "build" }

-- Model functions take the variables, the parameters and the time, whether they use them or not.
for _, folder in ipairs { "models", "examples", "tests" } do
  files[folder] = { unused_args = false }
end
