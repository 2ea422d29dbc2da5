// Small vectors and matrices. Lengths are in metres; x is east, y north and z up.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kPi = 3.14159265358979323846;

inline double square(double value) { return value * value; }

// A place or a direction on the ground.
struct Vec2 {
  double x = 0, y = 0;
};

inline Vec2 operator+(Vec2 a, Vec2 b) { return {a.x + b.x, a.y + b.y}; }
inline Vec2 operator-(Vec2 a, Vec2 b) { return {a.x - b.x, a.y - b.y}; }
inline Vec2 operator*(double scale, Vec2 a) { return {scale * a.x, scale * a.y}; }
inline double dot(Vec2 a, Vec2 b) { return a.x * b.x + a.y * b.y; }
inline double cross(Vec2 a, Vec2 b) { return a.x * b.y - a.y * b.x; }
inline Vec2 left_of(Vec2 a) { return {-a.y, a.x}; }
inline Vec2 heading(double angle) { return {std::cos(angle), std::sin(angle)}; }
// Turns `a` anticlockwise by the angle of the unit vector `by`.
inline Vec2 turned(Vec2 a, Vec2 by) { return a.x * by + a.y * left_of(by); }

struct Vec3 {
  double x = 0, y = 0, z = 0;

  Vec2 ground() const { return {x, y}; }
};

inline Vec3 raised(Vec2 a, double z = 0) { return {a.x, a.y, z}; }
inline Vec3 operator+(Vec3 a, Vec3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vec3 operator-(Vec3 a, Vec3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Vec3 operator*(double scale, Vec3 a) { return {scale * a.x, scale * a.y, scale * a.z}; }
inline Vec3& operator+=(Vec3& a, Vec3 b) { return a = a + b; }
inline double dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

inline double length(Vec2 a) { return std::sqrt(dot(a, a)); }
inline double length(Vec3 a) { return std::sqrt(dot(a, a)); }

// A unit vector. One with no length points east.
template <class Vector>
Vector direction(Vector a) {
  const double size = length(a);
  return size > 1e-150 ? (1 / size) * a : Vector{1};
}

struct SymmetricMatrix {
  double xx = 0, xy = 0, xz = 0, yy = 0, yz = 0, zz = 0;

  void add_outer(double scale, Vec3 a) {
    const Vec3 b = scale * a;
    xx += b.x * a.x, xy += b.x * a.y, xz += b.x * a.z;
    yy += b.y * a.y, yz += b.y * a.z, zz += b.z * a.z;
  }
  void add_diagonal(double across, double up) { xx += across, yy += across, zz += up; }
  void add(double scale, const SymmetricMatrix& b) {
    xx += scale * b.xx, xy += scale * b.xy, xz += scale * b.xz;
    yy += scale * b.yy, yz += scale * b.yz, zz += scale * b.zz;
  }
};

using Numbers = std::vector<double>;
using Indices = std::vector<int>;
using GroundPoints = std::vector<Vec2>;
using Points = std::vector<Vec3>;

// A table of numbers, row after row.
struct Matrix {
  Matrix(size_t rows = 0, size_t columns = 0)
      : rows(rows), columns(columns), values(rows * columns) {}
  double& operator()(size_t row, size_t column) { return values[row * columns + column]; }
  double operator()(size_t row, size_t column) const { return values[row * columns + column]; }

  size_t rows, columns;
  Numbers values;
};

// Along straight lines between `values` at rising `places`, and level beyond both ends.
template <class Value>
Value interpolate(double at, const Numbers& places, const std::vector<Value>& values) {
  if (!(at > places.front())) return values.front();
  if (at >= places.back()) return values.back();
  const size_t next = std::upper_bound(places.begin(), places.end(), at) - places.begin();
  const double part = (at - places[next - 1]) / (places[next] - places[next - 1]);
  return values[next - 1] + part * (values[next] - values[next - 1]);
}
