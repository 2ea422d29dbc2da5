#include "bindings/arrays.hpp"
#include "channel/cell_bounds.hpp"
#include "coding/wiretap_code.hpp"

namespace {

void bind_code(py::module_& module) {
  py::class_<WiretapCode>(module, "WiretapCode")
      .def(py::init<double, double, double>())
      .def("spend_budget",
           [](const WiretapCode& code, const Numbers& a, const Numbers& b, const Numbers& shares,
              double mean, double peak,
              double hint) { return spend_budget(a, b, code.decoded, shares, mean, peak, hint); })
      .def("codeword_rate", py::vectorize(&WiretapCode::codeword_rate))
      .def("redundancy", py::vectorize(&WiretapCode::redundancy))
      .def("secrecy_rate", py::vectorize(&WiretapCode::secrecy_rate))
      .def("lagrangian", py::vectorize(&WiretapCode::lagrangian))
      .def("penalty", py::vectorize(&WiretapCode::penalty))
      .def("power_w", py::vectorize(&WiretapCode::power))
      .def("linearise", linearise);
}

void bind_pooling(py::module_& module) {
  py::class_<Pooling, std::shared_ptr<Pooling>>(module, "Pooling")
      .def(py::init<>())
      .def("gain", [](const Pooling& pooling, const Matrix& gains) {
        require(gains.rows > 0, "expected a row for each listener");
        return for_each_index(gains.columns, [&](size_t n) {
          return pooling.gain(
              for_each_index(gains.rows, [&](size_t row) { return gains(row, n); }));
        });
      });
  py::class_<SharedOutage, Pooling, std::shared_ptr<SharedOutage>>(module, "SharedOutage")
      .def(py::init<Numbers, Numbers, Numbers, Numbers, Numbers>());
  py::class_<FadedSum, Pooling, std::shared_ptr<FadedSum>>(module, "FadedSum")
      .def(py::init<Numbers, Numbers, double, double, double>());
}

void bind_listeners(py::module_& module) {
  module.def("path_gains", [](double at_1_m, Numbers ranges, double exponent) {
    for (double& each : ranges) each = at_1_m * path_gain(std::max(each, kClosestRange), exponent);
    return ranges;
  });
  py::class_<Listeners>(module, "Listeners")
      .def(py::init([](std::vector<Region> regions, std::optional<Exterior> exterior,
                       Numbers stretches, Indices owners, double exponent,
                       std::optional<std::shared_ptr<Pooling>> pooling) {
        const size_t rows = regions.size() + (exterior ? exterior->arcs() : 0);
        require(stretches.size() == rows && owners.size() == rows, "expected a value for each row");
        return Listeners{std::move(regions),       exterior, stretches, owners, exponent,
                         pooling.value_or(nullptr)};
      }))
      .def("equivalent_ranges_m",
           [](const Listeners& listeners, const Points& points, const Numbers& times, double margin,
              double lasting) {
             // A replan among many regions takes long. The guard must not queue for the lock.
             std::optional<py::gil_scoped_release> released;
             if (points.size() > 1 && points.size() * listeners.rows() > 20'000) released.emplace();
             return listeners.equivalent_ranges(points, times, margin, lasting);
           })
      .def("ranges_in_cells",
           [](const Listeners& listeners, Vec3 receiver, double nearest, const Points& centres,
              Vec3 half, const Numbers& times, const Numbers& lasting) {
             const auto [centre, best] =
                 ranges_in_cells(listeners, receiver, nearest, centres, half, times, lasting);
             return std::pair{std::pair{centre.receiver, centre.ratios},
                              std::pair{best.receiver, best.ratios}};
           });
  module.def("region_ranges_m", [](const std::vector<const Region*>& regions, const Points& points,
                                   double time, double lasting) {
    Matrix ranges(regions.size(), points.size());
    for (size_t row = 0; row < regions.size(); ++row) {
      for (size_t n = 0; n < points.size(); ++n) {
        ranges(row, n) = length(regions[row]->offset(points[n], time, lasting));
      }
    }
    return ranges;
  });
}

}  // namespace

void bind_link(py::module_& module) {
  bind_code(module);
  bind_pooling(module);
  bind_listeners(module);
}
