// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/interference/line_pursuit.h"
#include "dsp/systems/track/observation.h"

namespace gr::trc::dsp::track {

//! A line that is on from `first_sample` up to `end_sample`.
struct TimedLine : Line {
    std::size_t first_sample = 0;
    std::size_t end_sample = 0;
};

//! What has been taken out of a window, besides its impulses (Fig. 1: 6, 7, 12, 13).
struct Oscillations {
    std::optional<KeyedCarrier> signal;
    std::vector<KeyedCarrier> adjacent;
    std::vector<TimedLine> mains_lines;
    std::vector<TimedLine> other_lines; //!< The converter's, and those of no known source.
};

//! Those as waves, in volts.
struct Components {
    static constexpr std::size_t count = 6;
    std::vector<float> signal, adjacent, mains, converter, impulses, remainder;

    std::array<std::vector<float>*, count> parts()
    {
        return {&signal, &adjacent, &mains, &converter, &impulses, &remainder};
    }
    //! The first four from their parameters, and zeros for the others.
    void render(const Oscillations& taken, std::size_t size, double rate_hz);
    //! All six. The impulses, bursts in the band among them, are what the others leave of the
    //! window.
    void take_apart(const Window& window, const std::vector<float>& remainder_v,
                    const Oscillations& taken);
    //! Adds `gain` times the sum of the first four.
    void add_to(std::vector<float>& samples_v, float gain) const;
};

//! The signal, the adjacent circuits and the mains of a model of the band.
Oscillations known_oscillations(const Observation& seen, const Surroundings& known,
                                const BandModel& model);

//! Takes the lines of unknown frequency out of whole windows (Fig. 1: 10 to 13).
class LineRemover
{
public:
    LineRemover(std::size_t size, double rate_hz);

    //! Leaves the remainder in `samples_v`.
    void remove(std::vector<float>& samples_v, Oscillations& taken);

    //! The same for the lines outside a band.
    void remove_beside(const Band& band, std::vector<float>& samples_v, Oscillations& taken);

    /*!
     * The same where the carrier's band has been fitted. There the fit's signal, lines and bursts
     * are taken out, so that the remainder's band is the fit's residual.
     */
    Oscillations remove(std::vector<float>& samples_v, const Observation& seen,
                        const Surroundings& known, const Explanation& explanation);

private:
    void pursue(std::vector<float>& samples_v, double from_hz, double to_hz, Oscillations& taken);
    void set_band(std::vector<float>& samples_v, Band& band, const Wave& wanted_v);

    double d_rate_hz;
    LinePursuit d_pursuit;
    RealFft d_forward;
    RealInverseFft d_inverse;
    Components d_parts;
};

} // namespace gr::trc::dsp::track
