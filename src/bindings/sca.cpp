#include "bindings/arrays.hpp"
#include "initial/tour.hpp"
#include "sca/iteration.hpp"

namespace {

using GuessTuple = std::tuple<Indices, Points, Numbers, Indices>;

std::vector<std::pair<Points, double>> run_sca(const PathProblem& problem,
                                               std::tuple<double, double, int, int> options,
                                               const std::vector<GuessTuple>& given,
                                               const py::function& ask_link, double budget,
                                               bool to_beat_the_guess) {
  std::vector<Guess> guesses;
  for (const auto& [knots, points, least_powers, wishes] : given) {
    require(knots.size() > 1 && knots.size() == points.size() &&
                knots.size() == least_powers.size() && knots.size() == wishes.size(),
            "a guess needs a position, a least power and a wish for each of its knots");
    guesses.push_back({knots, points, least_powers, wishes});
  }
  GainTangents gains;
  const auto linearise = [&](const Points& points, const Numbers& times, const Numbers& least) {
    py::gil_scoped_acquire held;
    const py::tuple answer = ask_link(points, times, least);
    gains = std::move(answer[0].cast<GainTangents&>());
    auto [lagrangian, power, slopes] = answer[1].cast<std::tuple<Numbers, Numbers, Matrix>>();
    const size_t count = points.size();
    require(gains.a.size() == count && lagrangian.size() == count && power.size() == count &&
                slopes.rows == 3 && slopes.columns == count,
            "the link's linearisation has the wrong shape");
    return Linearisation{gains, std::move(lagrangian), std::move(power), std::move(slopes)};
  };
  py::gil_scoped_release released;
  const auto [barrier, tolerance, most_steps, period] = options;
  Sca sca(problem, {barrier, tolerance, most_steps, period}, guesses, linearise, budget);
  std::vector<std::pair<Points, double>> optima;
  for (const auto& [points, score] : sca.run(to_beat_the_guess)) optima.push_back({points, score});
  return optima;
}

// For the step in cvxpy: each leg, and a plane between it and each obstacle within `radius`.
std::tuple<Indices, Points, Numbers> separating_planes(const PathProblem& problem,
                                                       const Points& points, double radius) {
  require(problem.obstacles && points.size() > 1, "expected obstacles and a path");
  const Obstacles& obstacles = *problem.obstacles;
  const Motion motion(problem, for_each_index(points.size(), [](int n) { return n; }), points);
  Indices legs;
  Points normals;
  Numbers levels;
  for (size_t n = 0; n + 1 < points.size(); ++n) {
    const Leg leg(motion, n);
    const auto add = [&](const Plane& plane) {
      if (leg.least_gap(plane) > radius) return;
      legs.push_back(n), normals.push_back(plane.normal), levels.push_back(plane.level);
    };
    for (const Plane& side : obstacles.sides) add({side.normal, side.level + obstacles.clearance});
    leg.for_prisms_within(radius, obstacles, [&](int number, double) {
      add(leg.separating_plane(obstacles.prisms[number], obstacles.clearance, nullptr));
    });
  }
  return {legs, normals, levels};
}

std::pair<Numbers, Points> planes_of(const GainTangents& of) {
  return {for_each_index(of.planes.size(), [&](size_t n) { return of.planes[n].offset; }),
          for_each_index(of.planes.size(), [&](size_t n) { return of.planes[n].gradient; })};
}

// Three rows for each knot.
Points beam_curvatures(const GainTangents& of) {
  Points rows;
  for (const auto& [_, c] : of.beams) {
    rows.insert(rows.end(), {{c.xx, c.xy, c.xz}, {c.xy, c.yy, c.yz}, {c.xz, c.yz, c.zz}});
  }
  return rows;
}

std::pair<Indices, Numbers> best_tour(Numbers arrivals, Numbers departures, Numbers out,
                                      Numbers back, Matrix lagrangians, const Indices& from,
                                      const Indices& to, const Numbers& times,
                                      const Numbers& in_sight, int steps) {
  const size_t count = arrivals.size();
  require(count > 0 && steps > 0 && departures.size() == count && out.size() == count &&
              back.size() == count && lagrangians.columns == count && lagrangians.rows > 0,
          "expected a value for each place");
  std::vector<std::vector<Move>> moves(count);
  for (size_t n = 0; n < from.size(); ++n) {
    require(size_t(to.at(n)) < count, "a move leads to no place");
    moves.at(from[n]).push_back({to[n], times.at(n), in_sight.at(n)});
  }
  const Places places{arrivals, departures, out, back, lagrangians};
  return Tour(places, moves, steps).stops();
}

}  // namespace

void bind_sca(py::module_& module) {
  py::register_exception<Breakdown>(module, "BreakdownError");
  py::class_<Sight>(module, "Sight")
      .def(py::init<const Blockage*, Vec3, double>(), py::keep_alive<1, 2>());
  py::class_<PathProblem>(module, "PathProblem")
      .def(py::init<const Obstacles*, double, double, double, double, Vec3, Speeds, double, double,
                    double, std::optional<Sight>>(),
           py::keep_alive<1, 2>(), py::keep_alive<1, 12>());
  py::class_<GainTangents>(module, "GainTangents")
      .def_property_readonly("gains", [](const GainTangents& of) { return std::pair{of.a, of.b}; })
      .def_readonly("gradients", &GainTangents::gradients)
      .def_property_readonly("beam_curvatures", beam_curvatures)
      .def_property_readonly("planes", planes_of);
  module.def("separating_planes", separating_planes);
  module.def("run_sca", run_sca);
  module.def("best_tour", best_tour, WithoutGil());
}
