// The wiretap code's two rates, and the best power. Rates are in bit/s/Hz, and gains are SNR per
// watt: a for the receiver and b for the eavesdropper.
#pragma once

#include <tuple>

#include "common/vectors.hpp"

constexpr double kLn2 = 0.69314718055994530942;

inline double capacity(double snr) { return snr == 0 ? 0 : std::log1p(snr) / kLn2; }

// The paper's (16) and (17), for endless codewords and an energy price λ, where a share w of the
// codeword rate counts. With μ = λ ln 2, a slot is silent where wa - b <= μ. Elsewhere its power
// solves wa / (1 + aP) - b / (1 + bP) = μ, up to the peak. That is a quadratic, and its root is in
// the form that neither cancels nor divides by zero when b or λ is 0.
inline double ideal_power(double a, double b, double w, double price, double peak) {
  const double mu = std::max(price, 0.0) * kLn2, excess = w * a - b - mu;
  if (!(excess > 1e-13 * a)) return 0;  // Rounding alone is no advantage
  const double half = (mu * (a + b) + (1 - w) * a * b) / 2;
  if (half <= 0) return peak;
  return std::min(peak, excess / (half + std::sqrt(half * half + mu * a * b * excess)));
}

// The powers that spend the mean power, and the λ at which they do. A near `hint` only saves time.
inline std::pair<Numbers, double> spend_budget(const Numbers& a, const Numbers& b, double w,
                                               const Numbers& shares, double mean, double peak,
                                               double hint) {
  Numbers powers(a.size());
  double slope = 0;  // -d(mean power) / d ln λ
  const auto spent_at = [&](double price) {
    double spent = slope = 0;
    for (size_t n = 0; n < a.size(); ++n) {
      const double power = powers[n] = ideal_power(a[n], b.at(n), w, price, peak);
      spent += shares.at(n) * power;
      if (power == 0 || power == peak) continue;
      const double first = 1 + a[n] * power, second = 1 + b[n] * power;
      const double lost = w < 1 && price > 0 ? (1 - w) * a[n] * b[n] / (price * kLn2) : 0;
      slope += shares[n] * first * second / (a[n] * second + b[n] * first + lost);
    }
    return spent;
  };
  double price = 0, spent = spent_at(0);
  if (spent > mean * (1 + 1e-12)) {
    // The rate's slopes at peak power and at none bracket λ. Newton's method on ln λ stays inside.
    double low = kInfinity, high = 0;
    for (size_t n = 0; n < a.size(); ++n) {
      if (!(w * a[n] > b[n])) continue;
      const double first_watt = (w * a[n] - b[n]) / kLn2;
      // Lost packets can bring the slope to 0 before the peak.
      const double last_watt =
          std::max(first_watt - (1 - w) * a[n] * b[n] * peak / kLn2, 1e-12 * first_watt);
      low = std::min(low, last_watt / ((1 + a[n] * peak) * (1 + b[n] * peak)));
      high = std::max(high, first_watt);
    }
    double tried = mean > 0 ? hint : 0;
    for (int step = 0; step < 200 && high > low * (1 + 1e-13); ++step) {
      price = low < tried && tried < high ? tried : std::sqrt(low) * std::sqrt(high);
      spent = spent_at(price);
      if (mean > 0 && std::abs(spent - mean) <= 1e-11 * mean) break;
      (spent > mean ? low : high) = price;
      tried = slope > 0 && step < 30 ? price * std::exp((spent - mean) / slope) : 0;
    }
    if (!(std::abs(spent - mean) <= 1e-11 * mean && mean > 0)) spent = spent_at(price = low);
  }
  if (spent > mean) {  // The root is only so exact, and the budget is a hard limit
    for (double& power : powers) power *= mean / spent;
  }
  return {powers, price};
}

// With blocks of n symbols, by the normal approximation, each rate differs from its capacity by
// sqrt(V / n) Q⁻¹(chance) / ln 2, where V = 1 - (1 + SNR)⁻² is the channel dispersion.
struct WiretapCode {
  // The factors on sqrt(V). They are 0 for the paper's endless codewords.
  double error_penalty, leakage_penalty;
  double decoded;  // The share w of the codeword rate that counts. It is 1 in the paper

  double codeword_rate(double snr) const {
    return std::max(capacity(snr) - (error_penalty ? error_penalty * root(snr) : 0), 0.0);
  }
  double redundancy(double snr) const {
    return std::max(capacity(snr) + (leakage_penalty ? leakage_penalty * root(snr) : 0), 0.0);
  }
  double secrecy_rate(double a, double b, double power) const {
    return std::max(rate_difference(a, b, power), 0.0);
  }
  // What counts of the codeword rate, less the redundancy. In the paper one logarithm serves both.
  double rate_difference(double a, double b, double power) const {
    if (power == 0) return 0;
    if (is_ideal() && decoded == 1 && a >= b) return capacity((a - b) * power / (1 + b * power));
    return decoded * codeword_rate(a * power) - redundancy(b * power);
  }
  // What short blocks take from the secrecy rate. It is concave in the power.
  double penalty(double receiver_snr, double eavesdropper_snr) const {
    return decoded * error_penalty * root(receiver_snr) + leakage_penalty * root(eavesdropper_snr);
  }

  // d(each rate) / d ln(its SNR), kept positive for SCA.
  double codeword_slope(double snr) const { return decoded * slope(snr, -error_penalty); }
  double redundancy_slope(double snr) const { return slope(snr, leakage_penalty); }

  // The penalty's tangent adds to the price, and the ideal code's formula does the rest. From the
  // ideal code's power, each such step is down and toward the best.
  double power(double a, double b, double price, double peak) const {
    double sent = ideal_power(a, b, decoded, price, peak), raised_price = price;
    if (is_ideal()) return sent;
    for (int step = 0; step < kMostSteps && sent > 0; ++step) {
      const double before = raised_price;
      const double penalty_slope =
          decoded * error_penalty * root_slope(a * sent) + leakage_penalty * root_slope(b * sent);
      raised_price = price + penalty_slope / sent;
      sent = ideal_power(a, b, decoded, raised_price, peak);
      if (raised_price <= (1 + kSettled) * before) break;
    }
    return secrecy_rate(a, b, sent) > price * sent ? sent : 0;
  }

  // At the best power.
  double lagrangian(double a, double b, double price, double peak) const {
    const double sent = power(a, b, price, peak);
    return secrecy_rate(a, b, sent) - price * sent;
  }

  static constexpr int kMostSteps = 6;
  static constexpr double kSettled = 0.02;
  static constexpr double kLeastSlope = 0.1;  // Of the ideal code's

 private:
  bool is_ideal() const { return !error_penalty && !leakage_penalty; }
  static double root(double snr) { return std::sqrt(snr * (2 + snr)) / (1 + snr); }  // sqrt(V)
  // d sqrt(V) / d ln(SNR)
  static double root_slope(double snr) { return std::sqrt(snr / (2 + snr)) / square(1 + snr); }

  static double slope(double snr, double penalty) {
    const double ideal = snr / ((1 + snr) * kLn2);
    return penalty ? std::max(ideal + penalty * root_slope(snr), kLeastSlope * ideal) : ideal;
  }
};

// At each knot: the Lagrangian, the best power that is no less than `least`, and the slopes of
// sca/linearisation.hpp. A silent knot takes its slopes at the power `silent`.
inline std::tuple<Numbers, Numbers, Matrix> linearise(const WiretapCode& code, const Numbers& a,
                                                      const Numbers& b, double price,
                                                      const Numbers& least, double silent,
                                                      double peak) {
  Numbers lagrangian(a.size()), powers(a.size());
  Matrix slopes(3, a.size());
  for (size_t n = 0; n < a.size(); ++n) {
    const double power = powers[n] = std::max(code.power(a[n], b.at(n), price, peak), least.at(n));
    lagrangian[n] = code.rate_difference(a[n], b[n], power) - price * power;
    slopes(0, n) = code.codeword_slope(a[n] * (power > 0 ? power : silent));
    slopes(1, n) = code.redundancy_slope(b[n] * (power > 0 ? power : silent));
  }
  return {lagrangian, powers, slopes};
}
