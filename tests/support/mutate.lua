--- Damages a text at random, for fuzz tests: cuts, copies, stray bytes, and pieces from a list.
return function(text, pieces)
  for _ = 1, math.random(3) do
    local at, from = math.random(#text + 1), math.random(#text + 1)
    local insertions = {
      "",
      pieces[math.random(#pieces)],
      pieces[math.random(#pieces)],
      string.char(math.random(0, 255)),
      text:sub(from, from + math.random(40)),
    }
    text = text:sub(1, at - 1) .. insertions[math.random(#insertions)] .. text:sub(at + math.random(0, 3))
  end
  return text
end
