// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/observer.h"

namespace gr::trc::dsp::track {

//! Looks for signs that a fitted signal is not what it seems, which its margin cannot show.
class Doubter
{
public:
    //! The reason for a record, or nullptr.
    const char* find_doubt(Observer& observer, const std::vector<KeyedCarrier>& adjacent);
    //! Whether the signal was lost before the window's end, as when a train has just arrived.
    bool is_fading(Observer& observer);

private:
    //! The fit's residual, with the lines that `is_wanted` picks put back.
    template <class Predicate>
    void take_unexplained(const BandFit& fit, Predicate is_wanted);
    //! The line that many keying frequencies from the carrier that is not the signal's own.
    cfloat unexplained_v(Observer& observer, double order, bool with_families);
    //! Whether one of the signal's three main lines is not in the input, only cancelled in the fit.
    bool lacks_main_line(Observer& observer);
    //! Whether like lines at plus and minus `order` stand above the first sidebands.
    bool has_even_pair(Observer& observer, double order);
    //! Whether the carrier has stronger sidebands of that keying than of its own.
    bool is_keyed_otherwise(Observer& observer, double modulation_hz);
    //! Whether the signal leaves a part of any of its main lines unexplained.
    bool has_foreign_lines(Observer& observer);
    //! Of the lines at plus and minus `order`, how many stand above that share of a first sideband.
    int count_sidebands(Observer& observer, double order, float min_share);

    Wave d_unexplained, d_wave;
};

} // namespace gr::trc::dsp::track
