#include "core/lanes/algebra.h"

Node polynomial_at(Draft *d, const Node *poly, size_t degree, Node s, Node *slope) {
  /* With u = s^2, the polynomial is poly[0] + s (odd(u) + s even(u)). */
  Node square = times(d, s, s), parts[2] = {NODE_ZERO}, slopes[2] = {NODE_ZERO};
  for (size_t k = degree; k > 0; k--) {
    if (slope)
      slopes[k % 2] = fused(d, slopes[k % 2], square, parts[k % 2]);
    parts[k % 2] = fused(d, parts[k % 2], square, poly[k]);
  }
  Node rest = fused(d, parts[0], s, parts[1]);
  if (slope) {
    Node in_square = fused(d, slopes[0], s, slopes[1]);
    *slope = fused(d, sum(d, square, square), in_square, fused(d, parts[0], s, rest));
  }
  return fused(d, rest, s, poly[0]);
}
