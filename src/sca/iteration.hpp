// The SCA iteration: build a convex surrogate, take one step on it, and repeat until no path gains.
//
// It maximises the mean Lagrangian at a fixed energy price. Several paths advance together, so that
// the link is asked once for them all, and a path that can no longer win drops out.
#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <utility>

#include "sca/interior_point.hpp"

// Takes each knot's position, time and least power. Its answer lasts until the next call.
using Linearise = std::function<Linearisation(const Points&, const Numbers&, const Numbers&)>;

struct Guess {
  Indices knots;
  Points points;
  Numbers least_powers;  // They make knots send even where that does not pay
  Indices wishes;        // For each knot, a SightLines::Wish
};

struct LocalOptimum {
  Points points;              // Not checked yet. None if the guess is to stay as it is
  double score = -kInfinity;  // The mean Lagrangian plus `budget`; -∞ if it was never feasible
};

struct Breakdown : std::runtime_error {
  Breakdown() : runtime_error("the solver broke down: its matrix could not be factorised") {}
};

class Sca {
 public:
  // `budget` is the energy price times the mean power.
  Sca(const PathProblem& problem, const ScaOptions& options, const std::vector<Guess>& guesses,
      Linearise linearise, double budget)
      : problem_(problem), options_(options), linearise_(std::move(linearise)), budget_(budget) {
    for (const Guess& guess : guesses) paths_.emplace_back(problem, guess);
    rebuild_surrogates();
    for (Path& path : paths_) {
      const InteriorPoint& point =
          path.point.emplace(problem, options, path.motion, path.surrogate, path.sight_lines);
      path.diverged = kDiverged * point.gap;
      if (point.is_feasible) path.best = {path.guess.points, path.score};
    }
  }

  // One optimum for each guess. With `to_beat_the_guess`, a lone guess that may be flown as it is
  // stays, as soon as SCA cannot improve on it.
  std::vector<LocalOptimum> run(bool to_beat_the_guess) {
    const double incumbent = to_beat_the_guess ? paths_.at(0).score : -kInfinity;
    for (int steps = 0; steps < options_.most_steps && step_all(steps == 0); ++steps) {
      rebuild_surrogates();
      double leading = -kInfinity;
      for (Path& path : paths_) {
        if (path.is_moving && path.point->is_feasible && path.score >= path.best.score) {
          path.best = {path.motion.positions(), path.score};
        }
        leading = std::max(leading, path.best.score);
      }
      for (Path& path : paths_) {
        if (!path.is_moving) continue;
        const double change = std::abs(path.score - path.last_score), gap = path.point->gap;
        const double best_case = path.score + gap + kPruneLookaheadSteps * change;
        if (best_case < incumbent + path.tolerance && path.best.score <= incumbent) {
          return {{{}, incumbent}};
        }
        const bool is_done = path.point->is_feasible && std::max(gap, change) <= path.tolerance;
        path.is_moving = !is_done && best_case >= leading && gap < path.diverged;
        // As in Levenberg-Marquardt: a loss that the barrier cannot explain means a poor surrogate.
        const bool overshot = path.last_score - path.score > 0.1 * gap;
        path.damping = std::min(path.damping * (overshot ? 4 : 0.7), kMostDamping);
      }
    }
    std::vector<LocalOptimum> optima;
    for (const Path& path : paths_) optima.push_back(path.best);
    return optima;
  }

 private:
  // Drop a path that so many more equal gains would not make the best.
  static constexpr int kPruneLookaheadSteps = 5;
  static constexpr double kDiverged = 1e4;  // Times the first gap
  static constexpr double kFirstDamping = 3e-3, kMostDamping = 1e3;
  static constexpr double kNegligible = 1e-2;  // Of a path's unit of rate

  struct Path {
    Path(const PathProblem& problem, const Guess& guess)
        : guess(guess),
          motion(problem, guess.knots, guess.points),
          surrogate(problem, guess.knots) {
      if (problem.sight) sight_lines.emplace(problem, guess.wishes);
    }

    const Guess& guess;
    Motion motion;
    Surrogate surrogate;
    std::optional<SightLines> sight_lines;
    std::optional<InteriorPoint> point;
    LocalOptimum best;
    bool is_moving = true;
    double score = 0, last_score = 0, tolerance = 0, diverged = 0, damping = kFirstDamping;
  };

  // Returns whether any path moved.
  bool step_all(bool is_first) {
    bool has_moved = false;
    for (Path& path : paths_) {
      if (!path.is_moving) continue;
      path.tolerance =
          options_.tolerance * std::max(std::abs(path.score), kNegligible * path.point->unit);
      has_moved |= path.is_moving = path.point->step(path.tolerance / 2);
    }
    if (is_first && !has_moved) throw Breakdown();
    return has_moved;
  }

  void rebuild_surrogates() {
    Points points;
    Numbers times, least_powers;
    for (const Path& path : paths_) {
      for (size_t n = 0; path.is_moving && n < path.motion.count; ++n) {
        points.push_back(path.motion.values[n]);
        times.push_back(problem_.start_time + problem_.slot * path.guess.knots[n]);
        least_powers.push_back(path.guess.least_powers[n]);
      }
    }
    Linearisation link = linearise_(points, times, least_powers);
    size_t first = 0;
    for (Path& path : paths_) {
      if (!path.is_moving) continue;
      if (path.sight_lines) path.sight_lines->choose(path.motion, link, first);
      path.surrogate.rebuild(link, first, path.damping);
      path.last_score = std::exchange(path.score, budget_);
      for (size_t n = 0; n < path.motion.count; ++n) {
        path.score += path.motion.shares[n] * link.lagrangian[first++];
      }
    }
  }

  const PathProblem& problem_;
  ScaOptions options_;
  Linearise linearise_;
  double budget_;
  std::deque<Path> paths_;  // Its elements stay in place, as they refer to their own parts
};
