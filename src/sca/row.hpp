// One inequality of the convex subproblem, excess <= 0, in a primal-dual interior-point method.
#pragma once

#include "sca/motion.hpp"

// The most of any slack, and of any multiplier, that a whole step would use up.
struct StepRatios {
  double primal = 0, dual = 0;
};

// The row may be broken on the way: only its slack and its multiplier must stay positive.
struct Row {
  size_t entry;  // Of the motion
  Vec3 normal;   // The gradient of the excess
  double excess;
  double slack = 0, multiplier = 0;

  void start(double barrier, double least_slack) {
    slack = std::max(-excess, least_slack);
    multiplier = barrier / slack;
  }

  // After a Newton step, the multiplier is `intercept` + `scaling` × the change of the excess.
  void eliminate(double barrier) {
    slack = std::max(slack, -excess);
    const double per_slack = 1 / slack;
    central = barrier * per_slack;
    scaling = multiplier * per_slack;
    intercept = central + scaling * excess + multiplier;
  }

  void add_to(Quadratic& cost, double weight = 1) const {
    cost.slope += (weight * intercept) * normal;
    cost.curvature.add_outer(weight * scaling, normal);
  }

  // Works out what a whole step does to the slack and the multiplier, as parts of themselves.
  void recover(const Points& change, StepRatios& ratios) {
    excess_change = dot(normal, change[entry]);
    const double target = intercept + scaling * excess_change, per_multiplier = 1 / multiplier;
    slack_growth = (central - target) * per_multiplier;
    multiplier_growth = target * per_multiplier - 1;
    ratios = {std::max(ratios.primal, -slack_growth), std::max(ratios.dual, -multiplier_growth)};
  }

  // Takes these parts of the step, but leaves at least `floor` of the slack and the multiplier.
  void advance(double primal, double dual, double floor = 0) {
    excess += primal * excess_change;
    slack *= std::max(1 + primal * slack_growth, floor);
    multiplier *= std::max(1 + dual * multiplier_growth, floor);
  }

  double central = 0, scaling = 0, intercept = 0;
  double excess_change = 0, slack_growth = 0, multiplier_growth = 0;
};
