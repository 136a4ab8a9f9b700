// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/fft.h"

#include <optional>
#include <vector>

namespace gr::trc::dsp {

/*!
 * U0 + Um exp(-(k - k1) dt / tau) sin(2 pi f k dt + phi), on samples k1 to k1 + dk - 1.
 *
 * With no U0 it is the damped ringing of an arc. With no damping it is the pulse of
 * Panchenko et al., "Synthesis of a device for anti-jamming reception of signals of tonal rail
 * circuits on the background of additive five-component interference", eq. (5).
 */
struct Impulse {
    std::size_t first_sample = 0;
    std::size_t sample_count = 0;
    float constant_v = 0;
    float amplitude_v = 0;
    double frequency_hz = 0;
    double phase_rad = 0; //!< At the window's first sample.
    double decay_s = 0;   //!< tau, or 0 for no damping.
    //! Whether nothing but background is left. If not, taking the model out would add edges.
    bool fits = false;
    //! It fits no form, and the lines that run through it take the place of its samples.
    bool is_blanked = false;

    float peak_v() const { return std::abs(constant_v) + amplitude_v; }
    //! Adds `gain` times the pulse to its window.
    void add_to(float* window, double rate_hz, float gain = 1) const;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("first_sample", first_sample);
        visit("sample_count", sample_count);
        visit("constant_v", constant_v);
        visit("amplitude_v", amplitude_v);
        visit("frequency_hz", frequency_hz);
        visit("phase_rad", phase_rad);
        visit("decay_s", decay_s);
        visit("fits", fits);
        visit("blanked", is_blanked);
    }
};

/*!
 * Least squares for one pulse: eq. (6) to (11), with the constant and the sinusoid fitted together,
 * since they are far from orthogonal over a cycle or two.
 */
class ImpulseFitter
{
public:
    static constexpr double longest_s = 0.25;

    ImpulseFitter(std::size_t window_size, double rate_hz);

    std::size_t max_samples() const { return d_max_samples; }
    //! The pulse whose edges lie near `from` and `to`, at most max_samples() apart.
    Impulse fit(const float* window, std::size_t from, std::size_t to);

    /*!
     * The damped ringing that starts near `from`, and may go on past `to`. With z(k) = exp(p k),
     * each Gauss-Newton step fits Re(a z + b k z), and moves the pole p by b / a.
     */
    std::optional<Impulse> fit_ringing(const float* window, std::size_t from, std::size_t to,
                                       double frequency_hz);

private:
    struct Shape {
        double constant = 0, cosine = 0, sine = 0; //!< About the sample `centre`.
        double step = 0;                           //!< Turns a sample.
        double centre = 0;
    };

    double strongest_step(const float* window, std::size_t from, std::size_t to);
    void write_carrier(const Shape& shape, std::size_t from, std::size_t to);
    void improve(Shape& shape, const float* window, std::size_t from, std::size_t to, bool tune);
    void move_edges(const Shape& shape, const float* window, std::size_t& from, std::size_t& to);

    std::size_t d_window_size;
    double d_rate_hz;
    std::size_t d_max_samples;
    std::size_t d_reach;
    RealFft d_fft;
    std::vector<float> d_cosine, d_sine;
};

} // namespace gr::trc::dsp
