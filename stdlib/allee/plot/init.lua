--- `allee.plot`: several results, or the user's own numbers, on one figure.
local errors = require "allee.util.errors"
local figure = require "allee.plot.figure"
local lists = require "allee.util.lists"
local options = require "allee.util.options"
local overlay = require "allee.plot.overlay"
local registry = require "allee.result.registry"
local render = require "allee.plot.render"
local result = require "allee.result"
local style = require "allee.plot.style"

--- The figure of the user's own numbers: a line, unless they ask for another kind of layer.
---@param data any
---@param index integer
---@return Figure
local function own_figure(data, index)
  if type(data) ~= "table" or getmetatable(data) or not (data.x or data.y or data.kind) then
    local hint = "a result, or numbers as in { x = { 1, 2 }, y = { 3, 4 } }"
    errors.raise("item %d of the plot must be %s, not %s", index, hint, errors.describe(data))
  end
  local marked = data.shape or data.fill or data.texts
  local layer = lists.copy({ kind = marked and "markers" or "line" }, data)
  if not data.x and type(data.y) == "table" then
    layer.x = lists.map(data.y, function(_, position)
      return position
    end)
  end
  return { layers = { layer } }
end

--- The options that a result's class adds to the common ones.
---@param item any
---@return table
local function own_options(item)
  return result.is(item) and registry.class_of(item).plot_options or {}
end

--- The list of things to draw, from a list of them or a single one.
---@param given table
---@return table[]
local function items_of(given)
  if next(given) == nil and not result.is(given) then
    errors.raise "plot needs a result or a list of them, not an empty list"
  elseif type(given[1]) == "number" and not result.is(given) then
    return { { y = given } }
  end
  return (result.is(given) or #given == 0) and { given } or given
end

--- Draws several results, or your own numbers, on one figure, each in its own colour.
--- An item is a result, or `{ x = xs, y = ys }` with any of `label`, `color`, `style` ("solid", "dashed", "dotted"),
--- `width`, or for points `shape` ("circle", "square", "triangle", "diamond", "cross", "plus", "star") and `fill`.
--- A run that follows a phase portrait is drawn in the portrait's plane.
--- Options: `labels` (a name in the legend for each item), and all those of the items' own `plot`.
--- Example:
---     local model = allee.load "yin2021"
---     local low, high = model:simulate({ 1.1, 0.5 }, 50), model:with { k = 1 }:simulate({ 1.1, 0.5 }, 50)
---     allee.plot({ low, high }, { labels = { "k = 0.49", "k = 1" } })
---@param items table[]|table
---@param file? string a PNG, SVG or PDF file; without one the plot goes to the terminal
---@param opts? table
---@return string? file the name of the file, if one was written
local function plot(items, file, opts)
  items = items_of(options.table(items, "the first argument of plot"))
  file, opts = render.arguments(file, opts)
  local known = lists.copy(style.OPTIONS, { labels = { style.list_of(options.string) } })
  for _, item in ipairs(items) do
    known = lists.copy(own_options(item), known)
  end
  local checked = options.read(opts, "plot", known)
  if checked.labels and #checked.labels ~= #items then
    errors.raise("plot has %d items but %d labels", #items, #checked.labels)
  end
  local figures, context = {}, { overlay = #items > 1 }
  for index, item in ipairs(items) do
    local own = { xrange = checked.xrange, yrange = checked.yrange, logx = checked.logx, logy = checked.logy }
    for name in pairs(own_options(item)) do
      own[name] = (opts or {})[name]
    end
    figures[index] = figure.check(result.is(item) and result.figure(item, own, context) or own_figure(item, index))
    local first = figures[1].panels[1]
    context = { overlay = true, axes = { first.x.label, first.y.label }, panels = #figures[1].panels }
  end
  return render.show(style.apply(overlay(figures, checked.labels or {}), checked), file)
end

return plot
