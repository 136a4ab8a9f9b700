// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/cdma/baseband.h"

namespace gr::trc::dsp::cdma {

//! All sums of some shapes with free amplitudes and phases. Removing it from a wave leaves
//! the residual of their joint least-squares fit, and a new shape costs no new solution.
class Subspace
{
public:
    //! Returns false, and changes nothing, if the shapes so far already make this one.
    bool add(Envelope shape);
    void remove_from(Envelope& wave) const;

    //! Orthonormal, one wave for each shape.
    const std::vector<Envelope>& basis() const { return d_basis; }
    int size() const { return static_cast<int>(d_basis.size()); }

private:
    std::vector<Envelope> d_basis;
};

} // namespace gr::trc::dsp::cdma
