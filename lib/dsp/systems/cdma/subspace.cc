// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/subspace.h"

#include <cmath>

namespace gr::trc::dsp::cdma {

bool Subspace::add(Envelope shape)
{
    // Below this, what is new in a shape is the rounding of single precision.
    constexpr double min_new_share = 1e-9;
    const double before = energy(shape);
    remove_from(shape);
    // Gram-Schmidt loses orthogonality when most of a shape cancels; twice is enough.
    if (energy(shape) < before / 2)
        remove_from(shape);
    const double after = energy(shape);
    if (after <= min_new_share * before || !std::isnormal(static_cast<float>(after)))
        return false;
    const auto gain = static_cast<float>(1 / std::sqrt(after));
    for (cfloat& sample : shape)
        sample *= gain;
    d_basis.push_back(std::move(shape));
    return true;
}

void Subspace::remove_from(Envelope& wave) const
{
    for (const Envelope& direction : d_basis)
        add_scaled(wave, -inner(direction, wave), direction);
}

} // namespace gr::trc::dsp::cdma
