// The terrain, and how far a ray passes over it.
#pragma once

#include "geometry/convex.hpp"

// Heights at the nodes of a square grid, and bilinear between them. NaN is unknown.
class Ground {
 public:
  Ground(Vec2 south_west, double spacing, Matrix heights)
      : corner_(south_west),
        spacing_(spacing),
        heights_(std::move(heights)),
        cosines_(heights_.rows, heights_.columns) {
    const int rows = heights_.rows, columns = heights_.columns;
    Matrix steepest(rows, columns);  // The squared slope in each cell, and then round it
    for (int row = 0; row + 1 < rows; ++row) {
      for (int column = 0; column + 1 < columns; ++column) {
        const Cell cell = cell_at(row, column);
        const double east = std::max(square(cell.east), square(cell.east + cell.twist));
        const double north = std::max(square(cell.north), square(cell.north + cell.twist));
        for (int r = std::max(row - 1, 0); r <= row + 1; ++r) {
          for (int c = std::max(column - 1, 0); c <= column + 1; ++c) {
            steepest(r, c) = std::fmax(steepest(r, c), (east + north) / square(spacing));
          }
        }
      }
    }
    for (size_t i = 0; i < steepest.values.size(); ++i) {
      cosines_.values[i] = 1 / std::sqrt(1 + steepest.values[i]);
      least_cosine_ = std::min(least_cosine_, cosines_.values[i]);
      summit_ = std::max(summit_, std::isnan(heights_.values[i]) ? kInfinity : heights_.values[i]);
    }
  }

  // How far the point may move before the ground hides it from the source, and the direction in
  // which that grows. It is negative if the point is hidden, and exact only under `enough`.
  //
  // At the share t of the way, the ray is h(t) over the ground, and moves t times as far as the
  // point. So the distance is the least of h(t) / t times the cosine of the slope there. Within one
  // cell h is a quadratic. The slope is the steepest within a cell's width, which is the farthest
  // move that this is proven for. Unknown ground hides.
  Distance<Vec3> clearance(Vec3 source, Vec3 point, double enough) const {
    const Vec2 from = (1 / spacing_) * (source.ground() - corner_);
    const Vec2 way = (1 / spacing_) * (point - source).ground();
    Distance<Vec3> least{kInfinity, {0, 0, 1}};
    for (double begin = 0, end; begin < 1; begin = end) {
      end = std::min({next_line(from.x, way.x, begin), next_line(from.y, way.y, begin), 1.0});
      const Vec2 middle = from + (0.5 * (begin + end)) * way;
      const double column = std::floor(middle.x), row = std::floor(middle.y);
      if (!(row >= 0 && row + 1 < heights_.rows && column >= 0 && column + 1 < heights_.columns)) {
        return {-kInfinity, least.outward};
      }
      const Cell cell = cell_at(row, column);
      const Vec2 at = from - Vec2{column, row};
      if (std::isnan(cell.twist)) return {-kInfinity, least.outward};
      if (begin == 0) source.z = std::max(source.z, cell.height(at) + kLowestAntenna);
      // h(t) / t = a / t + b + c t
      const double a = source.z - cell.height(at), c = -cell.twist * way.x * way.y;
      const double b = point.z - source.z - dot(cell.gradient(at), way);
      const double lowest = a > 0 && c > 0 ? std::clamp(std::sqrt(a / c), begin, end) : end;
      for (double t : {lowest, end, begin > 0 ? begin : end}) {
        const double distance = (a / t + b + c * t) * cosines_(row, column);
        if (distance >= least.value) continue;
        least = {distance, direction(raised((-1 / spacing_) * cell.gradient(at + t * way), 1))};
      }
      const double over = std::min(source.z + end * (point.z - source.z), point.z) - summit_;
      if (over * least_cosine_ > enough) break;
    }
    return least;
  }

 private:
  // An antenna that is given on the ground counts as this high, or rounding could bury it.
  static constexpr double kLowestAntenna = 0.01;

  struct Cell {
    double base, east, north, twist;

    double height(Vec2 at) const { return base + east * at.x + north * at.y + twist * at.x * at.y; }
    Vec2 gradient(Vec2 at) const { return {east + twist * at.y, north + twist * at.x}; }
  };

  Cell cell_at(size_t row, size_t column) const {
    const double base = heights_(row, column), east = heights_(row, column + 1) - base;
    const double north = heights_(row + 1, column) - base;
    return {base, east, north, heights_(row + 1, column + 1) - base - east - north};
  }

  // The first share after t at which from + t · way is a whole number.
  static double next_line(double from, double way, double t) {
    if (way == 0) return kInfinity;
    const double at = from + t * way;
    return ((way > 0 ? std::floor(at + 1e-9) + 1 : std::ceil(at - 1e-9) - 1) - from) / way;
  }

  Vec2 corner_;
  double spacing_;
  Matrix heights_, cosines_;
  double summit_ = -kInfinity, least_cosine_ = 1;
};
