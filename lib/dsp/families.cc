#include "dsp/families.h"

#include <algorithm>
#include <bitset>

namespace gr::trc::dsp {

namespace {

constexpr double mains_tolerance = 0.02;
constexpr int highest_order = 255;
constexpr int highest_anchor_order = 40;
constexpr std::size_t anchors = 3;
constexpr std::size_t voters = 20;
constexpr float most_nats_a_line = 4;
constexpr float missing_harmonic_nats = 0.7F;
constexpr float least_family_nats = 5;

double tolerance_hz(const Family& family, const Line& line, int order)
{
    return 0.03 + 3 * std::sqrt(square(order * family.error_hz) + square(line.error_hz));
}

//! Takes a line for a harmonic, and gathers the others, each sharpening the fundamental.
Family gather(const std::vector<Line>& lines, const Line& anchor, int anchor_order, bool odd_only)
{
    Family family;
    family.fundamental_hz = anchor.frequency_hz / anchor_order;
    family.error_hz = anchor.error_hz / anchor_order;
    double power_v2 = power(anchor.amplitude_v);
    double sweep_sum = power_v2 * anchor.sweep_hz_per_s / anchor_order;
    std::bitset<highest_order + 1> seen;
    seen[anchor_order] = true;
    int lowest = anchor_order;
    int highest = anchor_order;
    float chance = 1;

    for (std::size_t i = 0; i < std::min(voters, lines.size()); ++i) {
        const Line& line = lines[i];
        const int order = family.order_of(line);
        if (order == 0 || order > highest_order || seen[order])
            continue;
        seen[order] = true;
        // A lone match far from the rest is chance, or the converter's switching frequency.
        if (order >= lowest - 8 && order <= highest + 8) {
            lowest = std::min(lowest, order);
            highest = std::max(highest, order);
            chance *=
                std::clamp<float>(2 * tolerance_hz(family, line, order) / family.fundamental_hz,
                                  std::exp(-most_nats_a_line), 1);
        }
        const double error_hz = line.error_hz / order;
        const double share = square(family.error_hz) / (square(family.error_hz) + square(error_hz));
        family.fundamental_hz += share * (line.frequency_hz / order - family.fundamental_hz);
        family.error_hz *= std::sqrt(1 - share);
        power_v2 += power(line.amplitude_v);
        sweep_sum += power(line.amplitude_v) * line.sweep_hz_per_s / order;
    }

    int missing = 0;
    for (int order = lowest; order <= highest; ++order)
        missing += !seen[order] && !(odd_only && order % 2 == 0);
    family.evidence_nats = -std::log(chance) - missing_harmonic_nats * missing;
    family.sweep_hz_per_s = sweep_sum / power_v2;
    family.rms_v = std::sqrt(power_v2 / 2);
    return family;
}

void keep_better(std::optional<Family>& best, const Family& family, float least_nats)
{
    if (family.evidence_nats >= least_nats && (!best || family.evidence_nats > best->evidence_nats))
        best = family;
}

} // namespace

int Family::order_of(const Line& line) const
{
    const int order = static_cast<int>(line.frequency_hz / fundamental_hz + 0.5);
    const double miss_hz = line.frequency_hz - order * fundamental_hz;
    const double allowed_hz2 = 9 * (square(order * error_hz) + square(line.error_hz)) + 1e-3;
    return square(miss_hz) < std::min(allowed_hz2, square(fundamental_hz / 4)) ? order : 0;
}

std::optional<Family> find_mains(const std::vector<Line>& lines)
{
    std::optional<Family> best;
    for (const Line& line : lines) {
        for (const double nominal_hz : {50.0, 60.0}) {
            const int order = static_cast<int>(line.frequency_hz / nominal_hz + 0.5);
            if (order == 0 || order > 7 ||
                std::abs(line.frequency_hz / (order * nominal_hz) - 1) > mains_tolerance)
                continue;
            Family family = gather(lines, line, order, true);
            // The fundamental alone will do, the nearer to nominal the better. A harmonic needs
            // others beside it.
            family.evidence_nats +=
                (order == 1 ? least_family_nats + 1 : 0) -
                std::abs(family.fundamental_hz / nominal_hz - 1) / mains_tolerance;
            keep_better(best, family, least_family_nats);
        }
    }
    return best;
}

std::optional<Family> find_family(const std::vector<Line>& lines, double lowest_hz,
                                  double highest_hz)
{
    std::optional<Family> best;
    for (std::size_t i = 0; i < std::min(anchors, lines.size()); ++i) {
        // The best family so far has already been tried from a stronger line.
        if (best && best->order_of(lines[i]))
            continue;
        const auto consider = [&](int order) {
            const double fundamental_hz = lines[i].frequency_hz / order;
            if (fundamental_hz >= lowest_hz && fundamental_hz <= highest_hz)
                keep_better(best, gather(lines, lines[i], order, false), least_family_nats);
        };
        for (int order = 1; order <= highest_anchor_order; ++order)
            consider(order);
        // In a dense comb the order may be higher, and then the nearest line tells it.
        double spacing_hz = INFINITY;
        for (std::size_t j = 0; j < lines.size(); ++j)
            if (j != i)
                spacing_hz =
                    std::min(spacing_hz, std::abs(lines[j].frequency_hz - lines[i].frequency_hz));
        const double order = std::round(lines[i].frequency_hz / spacing_hz);
        if (order > highest_anchor_order && order <= highest_order)
            consider(order);
    }
    return best;
}

std::optional<Family> find_mains_beside_converter(std::vector<Line>& lines)
{
    const std::optional<Family> mains = find_mains(lines);
    const std::optional<Family> rival = mains ? find_family(lines) : std::nullopt;
    // A rival that explains more, and is not the mains or its multiple, has first claim on lines.
    if (!rival || rival->evidence_nats <= mains->evidence_nats ||
        mains->order_of({rival->fundamental_hz, 0, 0, 0, static_cast<float>(rival->error_hz)}))
        return mains;
    remove_family(lines, *rival);
    return find_mains(lines);
}

void remove_family(std::vector<Line>& lines, const Family& family)
{
    lines.erase(std::remove_if(lines.begin(), lines.end(),
                               [&](const Line& line) { return family.order_of(line) != 0; }),
                lines.end());
}

} // namespace gr::trc::dsp
