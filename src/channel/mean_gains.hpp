// What a channel gives for one position of the vehicle. A gain is an SNR per watt, before fading.
#pragma once

#include "common/vectors.hpp"

struct MeanGain {
  double gain;
  Vec3 gradient;  // Of its logarithm, per metre
  int row;        // A listener has one row for each convex piece of its region
};

struct MeanGains {
  MeanGain receiver;
  std::vector<MeanGain> rows;
  double beam_curvature =
      0;  // What a beam adds to that of -ln(the receiver's gain), across, per m²
};
