--- Small dense linear algebra. A vector is a list of numbers and a matrix a list of rows. A complex
--- number is `{ re, im }`; a complex vector is `{ re = list, im = list }`. Arguments are never changed.
local format = require "allee.util.format"
local kernel = require "allee_kernel.linalg"

---@alias Complex { re: number, im: number }
---@alias ComplexVector { re: number[], im: number[] }

local linalg = {}

--- The x with a x = b; nothing if `a` is singular or not finite.
---@type fun(a: number[][], b: number[]): number[]?
linalg.solve = kernel.solve

---@type fun(a: number[][]): number[][]?
linalg.inverse = kernel.inverse

---@type fun(a: number[][]): number
linalg.determinant = kernel.determinant

--- The thin factors a = q r, with no negative number on the diagonal of r.
---@type fun(a: number[][]): number[][], number[][]
linalg.qr = kernel.qr

--- A unit vector that a matrix of any shape takes to zero, or nearly. Its largest entry is positive.
---@type fun(a: number[][]): number[]?
linalg.null_vector = kernel.null_vector

--- The irreducible diagonal blocks of a square matrix, each as a list of indices.
---@type fun(a: number[][]): integer[][]
linalg.blocks = kernel.blocks

--- All eigenvalues, largest first; of a pair, the upper one first. Nil if `a` is not finite.
---@param a number[][]
---@param by_modulus? boolean order them as multipliers, not by real part
---@return Complex[]?
function linalg.eigenvalues(a, by_modulus)
  local values, im = kernel.eigenvalues(a, by_modulus)
  for i, re in ipairs(values or {}) do
    values[i] = format.complex(re, im[i])
  end
  return values
end

--- The eigenvectors q and p of an eigenvalue: a q = value q, and p* a = value p*. Each has length 1,
--- and its largest entry real and positive. For a real eigenvalue, `q.re` is the whole of q.
---@param a number[][]
---@param value Complex|number
---@return ComplexVector? q nil if `a` is not finite
---@return ComplexVector? p
function linalg.eigenvectors(a, value)
  value = type(value) == "number" and { re = value, im = 0 } or value
  local q_re, q_im, p_re, p_im = kernel.eigenvectors(a, value.re, value.im)
  return q_re and { re = q_re, im = q_im }, p_re and { re = p_re, im = p_im }
end

--- The x with (a - shift I) x = b; nil if that is singular.
---@param a number[][]
---@param shift Complex
---@param b ComplexVector
---@return ComplexVector?
function linalg.solve_shifted(a, shift, b)
  local re, im = kernel.solve_shifted(a, shift.re, shift.im, b.re, b.im)
  return re and { re = re, im = im }
end

--- The matrix whose entries are listed row by row, from `first` on.
---@param entries number[]
---@param rows integer
---@param columns integer
---@param first? integer
---@return number[][]
function linalg.matrix(entries, rows, columns, first)
  local a = {}
  for i = 1, rows do
    local from = (first or 1) + (i - 1) * columns
    a[i] = table.move(entries, from, from + columns - 1, 1, {})
  end
  return a
end

---@param n integer
---@return number[]
function linalg.zeros(n)
  local v = {}
  for i = 1, n do
    v[i] = 0.0
  end
  return v
end

---@param n integer
---@return number[][]
function linalg.identity(n)
  local a = {}
  for i = 1, n do
    a[i] = linalg.zeros(n)
    a[i][i] = 1.0
  end
  return a
end

---@param a number[][]
---@return number[][]
function linalg.transpose(a)
  local t = {}
  for j = 1, #(a[1] or {}) do
    t[j] = {}
    for i = 1, #a do
      t[j][i] = a[i][j]
    end
  end
  return t
end

---@param u number[]
---@param v number[]
---@return number
function linalg.dot(u, v)
  local sum = 0.0
  for i = 1, #u do
    sum = sum + u[i] * v[i]
  end
  return sum
end

---@param v number[]
---@return number
function linalg.norm(v)
  return math.sqrt(linalg.dot(v, v))
end

---@param factor number
---@param v number[]
---@return number[]
function linalg.scale(factor, v)
  local scaled = {}
  for i = 1, #v do
    scaled[i] = factor * v[i]
  end
  return scaled
end

--- u + factor v.
---@param u number[]
---@param factor number
---@param v number[]
---@return number[]
function linalg.add(u, factor, v)
  local sum = {}
  for i = 1, #u do
    sum[i] = u[i] + factor * v[i]
  end
  return sum
end

--- A matrix times a vector.
---@param a number[][]
---@param v number[]
---@return number[]
function linalg.apply(a, v)
  local image = {}
  for i = 1, #a do
    image[i] = linalg.dot(a[i], v)
  end
  return image
end

--- A matrix times a matrix.
---@param a number[][]
---@param b number[][]
---@return number[][]
function linalg.multiply(a, b)
  local columns, product = linalg.transpose(b), {}
  for i = 1, #a do
    product[i] = linalg.apply(columns, a[i])
  end
  return product
end

--- a - shift I.
---@param a number[][]
---@param shift number
---@return number[][]
function linalg.shift(a, shift)
  local shifted = {}
  for i = 1, #a do
    shifted[i] = table.move(a[i], 1, #a, 1, {})
    shifted[i][i] = a[i][i] - shift
  end
  return shifted
end

return linalg
