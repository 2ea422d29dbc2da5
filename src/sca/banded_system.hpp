// A symmetric positive definite system with a narrow band, solved by an LDLᵀ factorisation.
#pragma once

#include "common/vectors.hpp"

// It has `Axes` unknowns for each knot, and ties each knot to the `Reach` knots before it.
template <int Axes, int Reach>
class BandedSystem {
 public:
  // One for each knot and for each of the knots before it, starting with itself.
  using Blocks = std::vector<std::array<SymmetricMatrix, 3>>;

  // Replaces the right-hand side by the solution. False if the matrix is not positive definite.
  static bool solve(const Blocks& blocks, Points& sides) {
    // Padding at both ends spares the loops from testing for the edge.
    std::vector<Row> band(2 * kWidth + Axes * blocks.size(), Row{});
    Numbers x(band.size());
    for (size_t n = 0; n < blocks.size(); ++n) {
      const double side[] = {sides[n].x, sides[n].y, sides[n].z};
      for (int axis = 0; axis < Axes; ++axis) {
        const size_t i = kWidth + Axes * n + axis;
        band[i] = row_of(blocks[n], axis);
        if (!factorise_row(band, i)) return false;
        x[i] = side[axis];
        for (int k = 1; k <= kWidth; ++k) x[i] -= band[i][k] * x[i - k];
      }
    }
    double size = 0;
    for (size_t i = band.size() - kWidth - 1; i >= kWidth; --i) {
      x[i] *= band[i][0];
      for (int k = 1; k <= kWidth; ++k) x[i] -= band[i + k][k] * x[i + k];
      size += std::abs(x[i]);
    }
    for (size_t n = 0; n < blocks.size(); ++n) {
      const double* move = &x[kWidth + Axes * n];
      sides[n] = {move[0], move[1], Axes == 3 ? move[2] : 0};
    }
    return std::isfinite(size);
  }

 private:
  static constexpr int kWidth = Axes * (Reach + 1) - 1;
  static constexpr double kRidge = 1 + 1e-13;  // So that rounding cannot make it indefinite

  // Entry k is k columns left of the diagonal. Factorised, it is L's, and entry 0 is 1 / D.
  using Row = std::array<double, kWidth + 1>;

  static Row row_of(const std::array<SymmetricMatrix, 3>& blocks, int axis) {
    Row row{};
    for (int back = 0; back <= Reach; ++back) {
      const SymmetricMatrix& m = blocks[back];
      const double entries[3][3] = {{m.xx, m.xy, m.xz}, {m.xy, m.yy, m.yz}, {m.xz, m.yz, m.zz}};
      for (int other = 0; other < Axes; ++other) {
        const int k = Axes * back + axis - other;
        if (k >= 0) row[k] = entries[axis][other];
      }
    }
    return row;
  }

  static bool factorise_row(std::vector<Row>& band, size_t i) {
    Row scaled = band[i];  // Becomes the row of L D
    double diagonal = scaled[0] * kRidge;
    for (int k = kWidth; k >= 1; --k) {
      for (int j = k + 1; j <= kWidth; ++j) scaled[k] -= scaled[j] * band[i - k][j - k];
      band[i][k] = scaled[k] * band[i - k][0];
      diagonal -= scaled[k] * band[i][k];
    }
    band[i][0] = 1 / diagonal;
    return diagonal > 0;
  }
};
