// The speed baseline for count models: a plain bootstrap filter for the SIR model of CountSpeed.cs.
//   g++ -O3 -march=native -o sir_filter sir_filter.cpp
//   echo "3.629 0.0557 0.6126" | ./sir_filter cases.csv 2000
// Each input line holds contact, reported and susceptible; each output line a log-likelihood estimate and its CPU seconds.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <string>
#include <vector>

static uint64_t counter = 1;

static double uniform() {
  uint64_t z = counter += 0x9e3779b97f4a7c15;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return (((z ^ (z >> 31)) >> 11) + 0.5) * 0x1p-53;
}

// Inversion for a small mean; otherwise Hoermann's transformed rejection (1993).
static double binomial(double n, double p) {
  if (n == 0 || p <= 0) return 0;
  if (p > 0.5) return n - binomial(n, 1 - p);
  const double odds = p / (1 - p);
  if (n * p < 10) {
    double k = 0, mass = std::exp(n * std::log1p(-p));
    for (double u = uniform(); u > mass && k < n; k++) {
      u -= mass;
      mass *= odds * (n - k) / (k + 1);
    }
    return k;
  }
  const double sd = std::sqrt(n * p * (1 - p)), b = 1.15 + 2.53 * sd, a = -0.0873 + 0.0248 * b + 0.01 * p;
  for (;;) {
    const double u = uniform() - 0.5, v = uniform(), edge = 0.5 - std::fabs(u), k = std::floor((2 * a / edge + b) * u + n * p + 0.5);
    if (k < 0 || k > n) continue;
    if (edge >= 0.07 && v <= 0.92 - 4.2 / b) return k;
    const double mode = std::floor((n + 1) * p);
    const double ratio = std::lgamma(mode + 1) + std::lgamma(n - mode + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1);
    if (std::log(v * (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b)) <= ratio + (k - mode) * std::log(odds)) return k;
  }
}

struct Particle {
  double susceptible, infected;
};

static double filter(const std::vector<double>& cases, int count, double contact, double reported, double share) {
  const double population = 38000, size = 10, recovery = 1 - std::exp(-2.0 / 7);
  std::vector<Particle> now(count, {std::round(share * population), 1}), next(count);
  std::vector<double> sums(count);
  double log_likelihood = 0;
  for (const double y : cases) {
    double total = 0;
    for (int i = 0; i < count; i++) {
      auto& [s, infected] = now[i];
      double recovered = 0;
      for (int day = 0; day < 7; day++) {
        const double in = binomial(s, 1 - std::exp(-contact * infected / population / 7)), out = binomial(infected, recovery);
        s -= in, infected += in - out, recovered += out;
      }
      const double mean = reported * recovered;
      total += mean == 0 ? y == 0 : std::exp(size * std::log(size / (size + mean)) + y * std::log(mean / (size + mean)));
      sums[i] = total;
    }
    if (total == 0) return -INFINITY;
    log_likelihood += std::log(total / count) + std::lgamma(y + size) - std::lgamma(size) - std::lgamma(y + 1);
    const double offset = uniform();
    for (int i = 0, j = 0; i < count; i++) {
      while (j < count - 1 && sums[j] <= (i + offset) * total / count) j++;
      next[i] = now[j];
    }
    now.swap(next);
  }
  return log_likelihood;
}

int main(int argc, char** argv) {
  if (argc != 3) return std::fputs("usage: sir_filter DATA.csv PARTICLES\n", stderr), 2;
  std::ifstream file(argv[1]);
  std::vector<double> cases;
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) cases.push_back(std::stod(line.substr(line.find(',') + 1)));
  for (double contact, reported, share; std::scanf("%lf %lf %lf", &contact, &reported, &share) == 3; std::fflush(stdout)) {
    const std::clock_t start = std::clock();
    const double estimate = filter(cases, std::stoi(argv[2]), contact, reported, share);
    std::printf("%.6f %.6f\n", estimate, double(std::clock() - start) / CLOCKS_PER_SEC);
  }
}
