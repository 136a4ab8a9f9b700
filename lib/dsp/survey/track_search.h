#pragma once

#include "dsp/survey/scan.h"
#include "dsp/survey/section.h"
#include "dsp/survey/settings.h"

namespace gr::trc::dsp::survey {

//! Whether the rate holds a carrier with its first sidebands, and the keying is slow enough.
bool can_hold_circuit(double rate_hz, double carrier_hz, double modulation_hz);

/*!
 * Looks for one track circuit. The spectra only nominate it, cheaply and generously. It counts
 * once the track receiver's relay picks up, which takes evidence against a tone, a comb and either
 * sideband being something else.
 *
 * \param steady_lines  Those of the whole section.
 */
std::optional<Sighting> find_circuit(const Scan& scan, const std::vector<Line>& steady_lines,
                                     const Settings& settings, double carrier_hz,
                                     double modulation_hz);

} // namespace gr::trc::dsp::survey
