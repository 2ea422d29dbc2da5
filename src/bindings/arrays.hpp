// How the kernels' vectors cross to and from numpy. They are copied, and their shapes are checked.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstring>
#include <optional>

#include "common/vectors.hpp"

namespace py = pybind11;
using namespace pybind11::literals;

// Long work lets other threads run, so that a replan cannot hold up the radio guard.
using WithoutGil = py::call_guard<py::gil_scoped_release>;

inline void require(bool holds, const char* cause) {
  if (!holds) throw py::value_error(cause);
}

// The results of a function at each index under `count`.
template <class Function>
auto for_each_index(size_t count, Function function) {
  std::vector<decltype(function(0))> results(count);
  for (size_t index = 0; index < count; ++index) results[index] = function(index);
  return results;
}

// The same for a test. Many tests let other threads run meanwhile.
template <class Test>
py::array_t<bool> flags(size_t count, Test test) {
  py::array_t<bool> results(count);
  bool* out = results.mutable_data();
  {
    std::optional<py::gil_scoped_release> released;
    if (count > 1'000) released.emplace();
    for (size_t index = 0; index < count; ++index) out[index] = test(index);
  }
  return results;
}

namespace pybind11::detail {

template <class Number>
using DenseArray = array_t<Number, array::c_style | array::forcecast>;

// An array of shape (n, Width) or, for a Width of 1, of shape (n,) or a lone number.
template <class Element, class Number, ssize_t Width>
struct VectorCaster {
  PYBIND11_TYPE_CASTER(std::vector<Element>, const_name("numpy.ndarray"));

  bool load(handle source, bool) {
    const auto given = DenseArray<Number>::ensure(source);
    if (!given || (Width == 1 ? given.ndim() > 1 : given.ndim() != 2 || given.shape(1) != Width)) {
      return false;
    }
    value.resize(given.size() / Width);
    if (given.size()) std::memcpy(static_cast<void*>(value.data()), given.data(), given.nbytes());
    return true;
  }

  static handle cast(const std::vector<Element>& elements, return_value_policy, handle) {
    const ssize_t count = elements.size();
    auto made = Width == 1 ? DenseArray<Number>(count) : DenseArray<Number>({count, Width});
    if (count) std::memcpy(made.mutable_data(), elements.data(), made.nbytes());
    return made.release();
  }
};

template <>
struct type_caster<Numbers> : VectorCaster<double, double, 1> {};
template <>
struct type_caster<Indices> : VectorCaster<int, int, 1> {};
template <>
struct type_caster<GroundPoints> : VectorCaster<Vec2, double, 2> {};
template <>
struct type_caster<Points> : VectorCaster<Vec3, double, 3> {};

template <class Vector>
struct PointCaster {
  PYBIND11_TYPE_CASTER(Vector, const_name("numpy.ndarray"));

  bool load(handle source, bool) {
    const auto given = DenseArray<double>::ensure(source);
    if (!given || given.nbytes() != sizeof(Vector)) return false;
    std::memcpy(static_cast<void*>(&value), given.data(), sizeof(Vector));
    return true;
  }
};

template <>
struct type_caster<Vec2> : PointCaster<Vec2> {};
template <>
struct type_caster<Vec3> : PointCaster<Vec3> {};

template <>
struct type_caster<Matrix> {
  PYBIND11_TYPE_CASTER(Matrix, const_name("numpy.ndarray"));

  bool load(handle source, bool) {
    const auto given = DenseArray<double>::ensure(source);
    if (!given || given.ndim() != 2) return false;
    value = Matrix(given.shape(0), given.shape(1));
    std::copy_n(given.data(), given.size(), value.values.begin());
    return true;
  }

  static handle cast(const Matrix& matrix, return_value_policy, handle) {
    return DenseArray<double>({matrix.rows, matrix.columns}, matrix.values.data()).release();
  }
};

}  // namespace pybind11::detail

// Routes of equal numbers of corners, as an array of shape (routes, corners, 3).
using RouteArray = py::detail::DenseArray<double>;

// A shorter route repeats its last corner, and a missing one is NaN.
inline RouteArray to_array(const std::vector<Points>& routes) {
  size_t corners = 2;
  for (const Points& route : routes) corners = std::max(corners, route.size());
  RouteArray made({routes.size(), corners, size_t{3}});
  double* out = made.mutable_data();
  for (const Points& route : routes) {
    for (size_t i = 0; i < corners; ++i) {
      const Vec3 corner =
          route.empty() ? Vec3{NAN, NAN, NAN} : route[std::min(i, route.size() - 1)];
      *out++ = corner.x, *out++ = corner.y, *out++ = corner.z;
    }
  }
  return made;
}

inline void read_route(const RouteArray& routes, size_t row, Points& route) {
  require(routes.ndim() == 3 && routes.shape(1) > 0 && routes.shape(2) == 3,
          "expected (routes, corners, 3)");
  route.resize(routes.shape(1));
  std::memcpy(static_cast<void*>(route.data()), routes.data(row), route.size() * sizeof(Vec3));
}
