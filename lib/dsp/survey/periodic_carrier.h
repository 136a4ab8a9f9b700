// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/fine_spectrum.h"
#include "dsp/survey/section.h"

namespace gr::trc::dsp::survey {

/*!
 * Measures a carrier under periodic keying or shifts from its lines c_k, at f + k m.
 *
 * They give one period of its envelope, p(u) = sum c_k exp(j 2 pi k u), with nothing in it that is
 * not in step. So it works among stronger lines, and in noise that hides the pulses.
 *
 * - Keyed: p is real but for one phase, so c_-k mirrors c_k, and mends it where a stray line lies.
 * - Shifted: |p| is constant, and the phase is a triangle.
 * - Restarted with each pulse: |p| is keyed, and the phase runs straight within the pulse.
 */
class PeriodicMeter
{
public:
    struct Fit {
        Carrier carrier;
        double strongest_hz;     //!< Its strongest line.
        std::vector<Line> lines; //!< Those that it accounts for.
        //! Whether it rests on more than a line and its two neighbours, which may be chance.
        bool is_vouched = true;
    };

    explicit PeriodicMeter(const FineSpectrum& spectrum);

    /*!
     * The carrier whose strongest line is near `line_hz`, with the next ones about `spacing_hz`
     * away. `floor_v2` is the spectrum's between them, and `others`, which rise in frequency, are
     * taken out of it.
     */
    std::optional<Fit> fit(double line_hz, double spacing_hz, float floor_v2,
                           const std::vector<Line>& others);

private:
    struct Comb;

    void refine(Comb& comb, int reach) const;
    //! p(u), of the lines from order `first` on.
    std::vector<cfloat> period(const std::vector<cdouble>& lines_v, int first);
    std::vector<float> real_period(const std::vector<cdouble>& lines_v);
    //! The Fourier coefficients of one period.
    std::vector<cdouble> harmonics(const std::vector<float>& values, int count);
    //! What lies mirrored between its lines, as a power like theirs.
    double between_v2(const Comb& comb) const;
    std::optional<Fit> as_keyed(const Comb& comb);
    std::optional<Fit> as_shifted(const Comb& comb);
    std::optional<Fit> as_restarted(const Comb& comb);

    const FineSpectrum& d_spectrum;
    ComplexFft d_inverse;
};

} // namespace gr::trc::dsp::survey
