--- Runs scripts on ranks of this machine. Run with `make MPI=1 test ONLY=tests/mpi`.
local test = require "tests.support.test"

local mpi = {}

local OPEN_MPI = {
  OMPI_ALLOW_RUN_AS_ROOT = "1",
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM = "1",
  OMPI_MCA_rmaps_base_oversubscribe = "1",
  PRTE_MCA_rmaps_default_mapping_policy = ":oversubscribe",
  OMPI_MCA_hwloc_base_binding_policy = "none",
  OMPI_MCA_pml = "ob1",
  OMPI_MCA_btl = "^tcp,openib,ofi,uct",
}

--- Runs a script in a new folder, on `ranks` ranks or without a launcher. Adds `folder` to the outcome.
function mpi.run(ranks, script, threads)
  if not require("allee_program").mpi then
    test.skip "built without MPI"
  end
  local folder, env = test.scratch(), { OMP_NUM_THREADS = threads or 1 }
  test.write(folder .. "/script.lua", script)
  for name, value in pairs(OPEN_MPI) do
    env[name] = value
  end
  local launch = { "mpirun", "-n", ranks, test.program, "script.lua" }
  local outcome = test.shell(ranks and launch or { test.program, "script.lua" }, { cwd = folder, env = env })
  outcome.folder = folder
  return outcome
end

--- How often a plain text occurs.
function mpi.count(text, part)
  return select(2, text:gsub(part:gsub("%p", "%%%0"), ""))
end

return mpi
