--- The command line.

---@param argv string[]
---@return integer status
return function(argv)
  _G.allee = package.searchpath("allee", package.path) and require "allee"
  if argv[1] == "-e" then
    assert(xpcall(assert(load(argv[2], "=(command line)")), debug.traceback))
  elseif package.searchpath("allee.commands." .. argv[1], package.path) then
    return require("allee.commands." .. argv[1])(table.move(argv, 2, #argv, 1, {}))
  else
    _G.arg = table.move(argv, 0, #argv, -1, {})
    assert(xpcall(require("allee.source").load(argv[1]), debug.traceback, table.unpack(argv, 2)))
  end
  return 0
end
