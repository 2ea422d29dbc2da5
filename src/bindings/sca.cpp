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
      .def_property_readonly("gains", [](const GainTangents& of) { return std::pair{of.a, of.b}; });
  module.def("run_sca", run_sca);
  module.def("best_tour", best_tour, WithoutGil());
}
