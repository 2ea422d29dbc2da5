#include "bindings/arrays.hpp"
#include "sca/iteration.hpp"

namespace {

using GuessTuple = std::tuple<Indices, Points, Numbers>;

std::vector<std::pair<Points, double>> run_sca(const PathProblem& problem,
                                               std::tuple<double, double, int, int> options,
                                               const std::vector<GuessTuple>& given,
                                               const py::function& ask_link, double budget,
                                               bool to_beat_the_guess) {
  std::vector<Guess> guesses;
  for (const auto& [knots, points, least_powers] : given) {
    require(
        knots.size() > 1 && knots.size() == points.size() && knots.size() == least_powers.size(),
        "a guess needs a position and a least power for each of its knots");
    guesses.push_back({knots, points, least_powers});
  }
  const auto linearise = [&](const Matrix& ranges, const Numbers& least_powers) {
    py::gil_scoped_acquire held;
    auto [lagrangian, power, slopes] =
        ask_link(ranges, least_powers).cast<std::tuple<Numbers, Numbers, Matrix>>();
    const size_t count = ranges.columns;
    require(lagrangian.size() == count && power.size() == count && slopes.rows == 2 &&
                slopes.columns == count,
            "the link's linearisation has the wrong shape");
    return Linearisation{std::move(lagrangian), std::move(power), std::move(slopes)};
  };
  py::gil_scoped_release released;
  const auto [barrier, tolerance, most_steps, period] = options;
  Sca sca(problem, {barrier, tolerance, most_steps, period}, guesses, linearise, budget);
  std::vector<std::pair<Points, double>> optima;
  for (const auto& [points, score] : sca.run(to_beat_the_guess)) optima.push_back({points, score});
  return optima;
}

}  // namespace

void bind_sca(py::module_& module) {
  py::register_exception<Breakdown>(module, "BreakdownError");
  py::class_<PathProblem>(module, "PathProblem")
      .def(py::init<const Listeners*, const Obstacles*, Vec3, double, double, double, Vec3, Speeds,
                    double, double, double>(),
           py::keep_alive<1, 2>(), py::keep_alive<1, 3>());
  module.def("run_sca", run_sca);
}
