#include "bindings/arrays.hpp"
#include "channel/cell_bounds.hpp"
#include "coding/wiretap_code.hpp"
#include "margins/margins.hpp"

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
      .def("redundancy_slope", py::vectorize(&WiretapCode::redundancy_slope))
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
  py::class_<AtLeast, Pooling, std::shared_ptr<AtLeast>>(module, "AtLeast")
      .def(py::init<std::shared_ptr<Pooling>, double, bool>());
  py::class_<SharedOutage, Pooling, std::shared_ptr<SharedOutage>>(module, "SharedOutage")
      .def(py::init<Numbers, Numbers, Numbers, Numbers, Numbers>());
  py::class_<FadedSum, Pooling, std::shared_ptr<FadedSum>>(module, "FadedSum")
      .def(py::init([](const std::vector<std::tuple<Numbers, Numbers, double>>& given) {
        std::vector<FadedSum::Table> tables;
        for (const auto& [totals, factors, equal] : given)
          tables.push_back({totals, factors, equal});
        return std::make_shared<FadedSum>(tables);
      }));
}

using Array = py::detail::DenseArray<double>;

// The gains that a channel in Python gives, point by point.
auto source_of(const Margins& margins, const Numbers& receiver, const Matrix& rows,
               const Points& receiver_gradients, const Array& row_gradients) {
  const size_t count = receiver.size(), width = margins.owners.size();
  require(rows.rows == count && rows.columns == width && receiver_gradients.size() == count &&
              row_gradients.ndim() == 3 && row_gradients.shape(2) == 3 &&
              size_t(row_gradients.shape(0)) == count && size_t(row_gradients.shape(1)) == width,
          "a channel's gains must have the shapes (n,), (n, rows), (n, 3) and (n, rows, 3)");
  return [&, found = MeanGains{}](size_t n) mutable -> const MeanGains& {
    found.receiver = {receiver[n], receiver_gradients[n]};
    found.rows.resize(rows.columns);
    for (int row = 0; row < int(rows.columns); ++row) {
      const double* xyz = row_gradients.data(n, row);
      found.rows[row] = {rows(n, row), {xyz[0], xyz[1], xyz[2]}, row};
    }
    return found;
  };
}

void bind_margins(py::module_& module) {
  py::class_<Margins>(module, "Margins")
      .def(py::init([](double receiver, double listener, Indices owners,
                       std::optional<std::shared_ptr<Pooling>> pooling) {
        require(!pooling || !owners.empty(), "there is no listener to pool");
        return Margins{receiver, listener, std::move(owners), pooling.value_or(nullptr)};
      }))
      .def("gains",
           [](const Margins& margins, const Numbers& a, const Matrix& b, const Points& of_a,
              const Array& of_b) {
             return MarginSweep(margins).gains(a.size(), source_of(margins, a, b, of_a, of_b));
           })
      .def("tangents", [](const Margins& margins, const Numbers& a, const Matrix& b,
                          const Points& of_a, const Array& of_b) {
        return MarginSweep(margins).tangents(a.size(), source_of(margins, a, b, of_a, of_b));
      });
}

// pybind11 takes microseconds to turn None into a bare null pointer.
using AnyPatterns = std::optional<const Patterns*>;

// There is one time for each point, or one for all.
template <bool kWithGradients>
auto source_of(const LineOfSight& channel, AnyPatterns patterns, const Points& points,
               const Numbers& times, double margin, double lasting, size_t wanted) {
  require(times.size() == 1 || times.size() == points.size(), "expected a time for each point");
  return [&, sweep = LineOfSightSweep<kWithGradients>(channel, patterns.value_or(nullptr), margin,
                                                      lasting, wanted)](
             size_t n) mutable -> const MeanGains& {
    return sweep.at(points[n], times[times.size() == 1 ? 0 : n]);
  };
}

// A replan among many regions takes long, and the guard must not queue for Python's lock.
template <class Work>
auto unlocked_if_long(const LineOfSight& channel, const Points& points, Work work) {
  std::optional<py::gil_scoped_release> released;
  if (points.size() > 1 && points.size() * channel.rows() > 2'000) released.emplace();
  return work();
}

py::tuple mean_gains(const LineOfSight& channel, AnyPatterns patterns, const Points& points,
                     const Numbers& times, double margin, double lasting) {
  const size_t count = points.size(), width = channel.rows();
  auto gains_at = source_of<true>(channel, patterns, points, times, margin, lasting, width);
  Numbers receiver(count);
  Matrix rows(count, width);
  Points receiver_gradients(count), row_gradients;
  for (size_t n = 0; n < count; ++n) {
    const MeanGains& found = gains_at(n);
    receiver[n] = found.receiver.gain, receiver_gradients[n] = found.receiver.gradient;
    for (const MeanGain& each : found.rows) {
      rows(n, each.row) = each.gain, row_gradients.push_back(each.gradient);
    }
  }
  return py::make_tuple(receiver, rows, receiver_gradients,
                        py::cast(row_gradients).attr("reshape")(count, width, 3));
}

void bind_line_of_sight(py::module_& module) {
  py::class_<Patterns>(module, "Patterns")
      .def(py::init([](Numbers receiver, Numbers beyond, Numbers wall, double peak,
                       bool shapes_listeners, double error) {
        require(std::min({receiver.size(), beyond.size(), wall.size()}) > 1, "a table is empty");
        return Patterns{AngleTable(receiver), AngleTable(beyond),
                        AngleTable(wall),     peak,
                        shapes_listeners,     error};
      }));
  py::class_<LineOfSight>(module, "LineOfSight")
      .def(py::init([](Vec3 receiver, std::vector<Region> regions, std::optional<Exterior> exterior,
                       Indices owners, Numbers stretches, double at_receiver, double at_listener,
                       double exponent, double lowest_ground) {
        const size_t rows = regions.size() + (exterior ? exterior->arcs() : 0);
        require(stretches.size() == rows && owners.size() == rows, "expected a value for each row");
        return LineOfSight{receiver,    std::move(regions), exterior, owners,       stretches,
                           at_receiver, at_listener,        exponent, lowest_ground};
      }))
      .def("mean_gains", mean_gains)
      .def("gains",
           [](const LineOfSight& channel, AnyPatterns patterns, const Margins& margins,
              const Points& points, const Numbers& times, double margin, double lasting) {
             require(margins.owners == channel.owners, "the margins are for other listeners");
             const size_t wanted = margins.rows_for_gains();
             auto source =
                 source_of<false>(channel, patterns, points, times, margin, lasting, wanted);
             return unlocked_if_long(channel, points, [&] {
               return MarginSweep(margins).gains(points.size(), std::move(source));
             });
           })
      .def("tangents",
           [](const LineOfSight& channel, AnyPatterns patterns, const Margins& margins,
              const Points& points, const Numbers& times, double margin) {
             require(margins.owners == channel.owners, "the margins are for other listeners");
             const size_t wanted = margins.rows_for_tangents();
             auto source = source_of<true>(channel, patterns, points, times, margin, 0, wanted);
             return unlocked_if_long(channel, points, [&] {
               return MarginSweep(margins).tangents(points.size(), std::move(source));
             });
           })
      .def("best_in",
           [](const LineOfSight& channel, AnyPatterns patterns, size_t listeners, double nearest,
              const Points& centres, Vec3 half, const Numbers& times, const Numbers& lasting) {
             const auto is_known = [&](int owner) { return size_t(owner) < listeners; };
             require(std::all_of(channel.owners.begin(), channel.owners.end(), is_known),
                     "there are more listeners than that");
             const auto found = best_in_cells(channel, patterns.value_or(nullptr), listeners,
                                              nearest, centres, half, times, lasting);
             return std::tuple{found.lowest, found.highest, found.ratios};
           });
}

}  // namespace

void bind_link(py::module_& module) {
  bind_code(module);
  bind_pooling(module);
  bind_margins(module);
  bind_line_of_sight(module);
}
