#include "bindings/arrays.hpp"
#include "geometry/blockage.hpp"
#include "geometry/height_profile.hpp"
#include "geometry/regions.hpp"
#include "geometry/slot_positions.hpp"

namespace {

void bind_paths(py::module_& module) {
  module.def("knot_shares", knot_shares);
  module.def("turn_slots", turn_slots);
  module.def("at_every_slot", at_every_slot);
  module.def("interpolate", [](const Numbers& at, const Numbers& times, const Points& points) {
    require(!times.empty() && times.size() == points.size(), "expected one time for each point");
    return for_each_index(at.size(), [&](size_t n) { return interpolate(at[n], times, points); });
  });
  module.def("knot_times", [](const Numbers& times, const Points& stops, Vec3 receiver,
                              double duration, int count) {
    require(times.size() > 1 && times.size() == stops.size(), "expected one time for each stop");
    return knot_times(times, stops, receiver, duration, count);
  });
  py::class_<Speeds>(module, "Speeds")
      .def(py::init<double, double, double>())
      .def("passing_times_s", &Speeds::passing_times)
      .def("travel_times_s",
           [](const Speeds& speeds, const Points& moves) {
             return for_each_index(moves.size(),
                                   [&](size_t n) { return speeds.travel_time(moves[n]); });
           })
      .def("quickest_pairs",
           [](const Speeds& speeds, const Points& points, const Indices& froms,
              const Indices& among, size_t count, double least) {
             Indices pairs;
             for (int from : froms) {
               for (int to : speeds.quickest(points, from, among, count, least))
                 pairs.push_back(from * points.size() + to);
             }
             return pairs;
           })
      .def("sample", [](const Speeds& speeds, const RouteArray& routes, const Numbers& parts) {
        Numbers took(routes.shape(0)), times;
        Points route, samples(parts.size() * took.size());
        for (size_t row = 0; row < took.size(); ++row) {
          read_route(routes, row, route);
          speeds.fill_passing_times(route, times);
          took[row] = times.back();
          for (size_t i = 0; i < parts.size(); ++i) {
            samples[i * took.size() + row] = interpolate(parts[i] * took[row], times, route);
          }
        }
        return std::pair{samples, took};
      });
}

void bind_sets(py::module_& module) {
  py::class_<Convex>(module, "Convex")
      .def(py::init<GroundPoints, double>(), "corners_m"_a, "radius_m"_a = 0.0)
      .def_static("ellipse", &Convex::ellipse)
      .def("swept", &Convex::swept)
      .def("distances_m", [](const Convex& set, const GroundPoints& points) {
        return for_each_index(points.size(),
                              [&](size_t n) { return set.distance(points[n]).value; });
      });
  py::class_<Region>(module, "Region")
      .def(py::init<Convex, double, double, Vec2, double, double>());
  py::class_<Exterior>(module, "Exterior")
      .def(py::init<Vec2, double, double>())
      .def(py::init<GroundPoints, GroundPoints, bool, double, double>())
      .def_property_readonly("arcs", &Exterior::arcs)
      .def("offsets_m", [](const Exterior& exterior, Vec3 point, bool surely_outside) {
        Points found(exterior.arcs());
        exterior.offsets(point, surely_outside, found.data());
        return found;
      });
}

std::vector<Prism> prisms_of(const std::vector<Convex>& footprints, const GroundPoints& heights) {
  std::vector<Prism> prisms;
  for (size_t i = 0; i < footprints.size(); ++i) {
    prisms.push_back({footprints[i], heights.at(i).x, heights[i].y});
  }
  return prisms;
}

void bind_blockage(py::module_& module) {
  py::class_<Ground>(module, "Ground").def(py::init<Vec2, double, Matrix>());
  py::class_<Blockage>(module, "Blockage")
      .def(py::init([](const std::vector<Convex>& footprints, const GroundPoints& heights,
                       std::optional<Ground> ground) {
        return Blockage(prisms_of(footprints, heights), std::move(ground));
      }))
      .def("in_sight",
           [](const Blockage& blockage, Vec3 receiver, const Points& points, double margin) {
             return flags(points.size(),
                          [&](size_t n) { return blockage.in_sight(receiver, points[n], margin); });
           })
      .def("hides_all",
           [](const Blockage& blockage, Vec3 receiver, const Points& centres, double radius) {
             return flags(centres.size(), [&](size_t n) {
               return blockage.hides_all(receiver, centres[n], radius);
             });
           });
}

void bind_obstacles(py::module_& module) {
  py::class_<Obstacles, std::shared_ptr<Obstacles>>(module, "Obstacles")
      .def(py::init([](const std::vector<Convex>& footprints, const GroundPoints& heights,
                       const GroundPoints& normals, const Numbers& levels, double clearance) {
        const auto side = [&](size_t i) { return Plane{raised(normals[i]), levels.at(i)}; };
        return Obstacles(prisms_of(footprints, heights), for_each_index(normals.size(), side),
                         clearance);
      }))
      .def("slot_positions_m", slot_positions)
      .def("footprints", &Obstacles::footprints)
      .def("centres_m",
           [](const Obstacles& obstacles) {
             const auto centre = [&](size_t i) { return obstacles.prisms[i].footprint.centre; };
             return for_each_index(obstacles.prisms.size(), centre);
           })
      .def("come_within",
           [](const Obstacles& obstacles, const Points& from, const Points& to, double distance) {
             return flags(from.size(), [&](size_t n) {
               return obstacles.comes_within(from[n], to.at(n), distance);
             });
           })
      .def("pushed_out_m", [](const Obstacles& obstacles, const Points& points, double standoff,
                              double lowest, double highest) {
        return for_each_index(points.size(), [&](size_t n) {
          return obstacles.pushed_out(points[n], standoff, lowest, highest);
        });
      });
}

void bind_routing(py::module_& module) {
  py::class_<VisibilityGraph, std::shared_ptr<VisibilityGraph>>(module, "VisibilityGraph")
      .def(py::init<std::shared_ptr<Obstacles>, double, double, int, Indices, Indices>(),
           WithoutGil());
  py::class_<ShortestPathTree>(module, "ShortestPathTree")
      .def(py::init<std::shared_ptr<VisibilityGraph>, Vec2, Vec2, double>(), WithoutGil())
      .def("route_to_m",
           [](const ShortestPathTree& tree, Vec2 point) { return tree.route_to(point, true); })
      .def("other_routes_m", &ShortestPathTree::other_routes)
      .def(
          "least_lengths_m",
          [](const ShortestPathTree& tree, const GroundPoints& centres, double radius) {
            return for_each_index(centres.size(),
                                  [&](size_t n) { return tree.least_length(centres[n], radius); });
          },
          WithoutGil());
  py::class_<HeightProfiles>(module, "HeightProfiles")
      .def(py::init<const Obstacles&, Speeds, double, double, double>(), py::keep_alive<1, 2>())
      .def("along_m", &HeightProfiles::along)
      .def("quickest_m", [](const HeightProfiles& profiles,
                            const std::vector<const ShortestPathTree*>& trees, double root_height,
                            const Points& points, bool leaves_root, double longest) {
        std::vector<Points> routes;
        {
          py::gil_scoped_release released;
          routes = for_each_index(points.size(), [&](size_t n) {
            return quickest_route(profiles, trees, root_height, points[n], leaves_root, longest);
          });
        }
        return to_array(routes);
      });
}

}  // namespace

void bind_geometry(py::module_& module) {
  bind_paths(module);
  bind_sets(module);
  bind_obstacles(module);
  bind_blockage(module);
  bind_routing(module);
}
