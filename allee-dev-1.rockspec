-- In a checkout or an unpacked tarball: luarocks --lua-version 5.4 make
rockspec_format = "3.0"
package = "allee"
version = "dev-1"
source = { url = "git+file://." }
description = {
  summary = "Population dynamics with Allee effects",
  detailed = [[
Simulation, equilibria, cycles, bifurcations and sweeps for smooth, Filippov, impulsive and
discrete models written as plain Lua functions. A binary linked with GSL and readline falls
under GPL-3.]],
}
supported_platforms = { "linux" }
dependencies = { "lua >= 5.4, < 5.5" }
external_dependencies = {
  GSL = { header = "gsl/gsl_odeiv2.h" },
  READLINE = { header = "readline/readline.h" },
}
build = {
  type = "make",
  variables = {
    BUILD = "build/rock",
    CFLAGS = "$(CFLAGS)",
    WERROR = "",
    LUA_CFLAGS = "-I$(LUA_INCDIR)",
    PREFIX = "$(PREFIX)",
    BINDIR = "$(BINDIR)",
    LUADIR = "$(LUADIR)",
    LIBDIR = "$(LIBDIR)",
    DOCDIR = "$(PREFIX)/doc",
  },
}
