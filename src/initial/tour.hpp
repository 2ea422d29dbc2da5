// The best tour of a graph of places, between a start and a goal, by dynamic programming.
//
// Times are shares of the mission. A vehicle at place i has the slack s if it may stay there for s
// and still reach the goal. With L the Lagrangian, the most that it can yet earn is
//
//   U(i, s) = max of  back(i) + s · L(i),   δ · L(i) + U(i, s - δ),   value(i, j) + U(j, s - used)
//
// for leaving, waiting and moving to j. U is kept at even steps δ, and interpolated between them.
#pragma once

#include <numeric>

#include "common/vectors.hpp"

struct Places {
  Numbers arrivals, departures;  // The first and the last moment at each
  Numbers out, back;             // What the routes from the start and to the goal earn
  Matrix lagrangians;            // (moments, places), from the mission's start to its end
};

struct Move {
  int to;
  double time;
  double in_sight;  // The share of it that earns, at the mean of the Lagrangians at its ends
};

class Tour {
 public:
  Tour(const Places& places, const std::vector<std::vector<Move>>& moves, int steps)
      : places_(places), moves_(moves), values_(moves.size(), steps + 2) {
    Indices order(moves.size());
    std::iota(order.begin(), order.end(), 0);
    for (int i : order) step_ = std::max(step_, slack_of(i) / steps);
    // A move toward the goal uses little slack, so its end must be worked out first.
    std::sort(order.begin(), order.end(),
              [&](int a, int b) { return places.departures[a] > places.departures[b]; });
    for (size_t k = 0; k < values_.columns; ++k) {
      for (int i : order) {
        values_(i, k) = k ? values_(i, k - 1) + earned(i, k * step_, step_) : places.back[i];
      }
      for (int sweep = 0; sweep < kSweeps; ++sweep) {
        for (int i : order) {
          if (k * step_ > slack_of(i) + 2 * step_) continue;
          for (const Move& move : moves[i]) {
            values_(i, k) = std::max(values_(i, k), after(i, k * step_, move));
          }
        }
      }
    }
  }

  // The places in their order, and when the vehicle is at each. One at which it waits comes again.
  std::pair<Indices, Numbers> stops() const {
    int i = 0;
    const auto whole = [&](int j) {
      return slack_of(j) < 0 ? -kInfinity : places_.out[j] + value(j, slack_of(j));
    };
    for (int j = 0; j < int(moves_.size()); ++j) i = whole(j) > whole(i) ? j : i;
    if (!(whole(i) > 0)) return {};
    Indices visited;
    Numbers times;
    for (double slack = slack_of(i); visited.size() < kMostStops;) {
      visited.push_back(i), times.push_back(places_.departures[i] - slack);
      const double wait = std::min(slack, step_);
      double best = wait > 0 ? earned(i, slack, wait) + value(i, slack - wait) : places_.back[i];
      const Move* chosen = nullptr;
      for (const Move& move : moves_[i]) {
        if (after(i, slack, move) > best) best = after(i, slack, move), chosen = &move;
      }
      if (!chosen && wait == 0) break;
      slack -= chosen ? used(i, *chosen) : wait, i = chosen ? chosen->to : i;
    }
    return {visited, times};
  }

 private:
  static constexpr int kSweeps = 2;
  static constexpr size_t kMostStops = 1000;
  static constexpr double kToll = 1e-3;  // Of a move's value, so that the vehicle does not wander

  double slack_of(int i) const { return places_.departures[i] - places_.arrivals[i]; }
  double used(int i, const Move& move) const {
    return std::max(move.time + places_.departures[i] - places_.departures[move.to], 0.0);
  }

  double lagrangian(int i, double time) const {
    const Matrix& table = places_.lagrangians;
    return table(std::clamp(time, 0.0, 1.0) * (table.rows - 1) + 0.5, i);
  }
  double earned(int i, double slack, double wait) const {
    return wait * lagrangian(i, places_.departures[i] - slack + wait / 2);
  }

  double value(int i, double slack) const {
    const size_t k = std::min<size_t>(slack / step_, values_.columns - 2);
    const double part = std::clamp(slack / step_ - k, 0.0, 1.0);
    return part < 1e-9 ? values_(i, k) : values_(i, k) + part * (values_(i, k + 1) - values_(i, k));
  }

  // What is earned from a move on.
  double after(int i, double slack, const Move& move) const {
    const double left = slack - used(i, move),
                 middle = places_.departures[i] - slack + move.time / 2;
    if (left < 0) return -kInfinity;
    const double mean = (lagrangian(i, middle) + lagrangian(move.to, middle)) / 2;
    return (1 - kToll) * move.time * move.in_sight * mean + value(move.to, left);
  }

  const Places& places_;
  const std::vector<std::vector<Move>>& moves_;
  Matrix values_;  // U, (places, steps of slack)
  double step_ = 1e-9;
};
