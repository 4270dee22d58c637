--- `make setup` against stand-ins for Debian's tools, which only say how they were called.
local test = require "tests.support.test"

local function setup(user, packages)
  local bin = test.scratch()
  for name, body in pairs {
    ["apt-get"] = 'echo "apt-get $*"',
    ["dpkg-query"] = 'case "$*" in *present*) echo installed ;; *) exit 1 ;; esac',
    id = "echo " .. user,
    sudo = 'printf "sudo "; "$@"',
  } do
    test.shell { "chmod", "+x", test.write(bin .. "/" .. name, "#!/bin/sh\n" .. body) }
  end
  local done = test.shell("scripts/setup.sh " .. packages, { env = { PATH = bin .. ":/usr/bin:/bin" } })
  test.equal(done.status, 0)
  return done.stdout
end

test.case("only what is missing is installed, and named first", function()
  local output = setup(0, "present absent shell:sh tool:no-such-tool")
  test.contains(output, "setup: installing absent tool\n")
  test.contains(output, "--no-install-recommends absent tool\n")
  test.lacks(output, "sudo")
end)

test.case("an ordinary user goes through sudo", function()
  test.contains(setup(1000, "absent"), "sudo apt-get install")
end)

test.case("with nothing missing, apt is left alone", function()
  test.equal(setup(1000, "present"), "setup: nothing is missing\n")
end)
