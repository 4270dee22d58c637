-- What the benchmarks of sweeps share.
local bench = require "tests.bench.support"

local support = {}

-- The words that run one of sweep_jobs.lua.
function support.words(job, tol, count, quiet)
  return { bench.program, "tests/bench/sweep_jobs.lua", job, tostring(tol), tostring(count), quiet }
end

-- Runs a list of words on one thread, and returns the first number that it prints and the rest.
function support.timed(words)
  local numbers = bench.numbers(bench.run(words, { env = { OMP_NUM_THREADS = "1" } }))
  return table.remove(numbers, 1), numbers
end

-- The mean of the differences between two lists, and their median, which chaotic cells do not sway.
function support.errors(values, reference)
  local gaps, sum = {}, 0
  for i, value in ipairs(reference) do
    gaps[i] = math.abs(values[i] - value)
    sum = sum + gaps[i]
  end
  table.sort(gaps)
  return { mean = sum / #gaps, median = gaps[#gaps // 2 + 1] }
end

return support
