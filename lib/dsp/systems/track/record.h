// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <optional>
#include <string>

namespace gr::trc::dsp::track {

//! One window's reading. docs/track-circuits.md explains each field.
struct Record {
    double start_s = 0;
    double end_s = 0;
    bool is_clear = false;
    std::optional<std::string> reason;
    bool present = false;
    float amplitude_v = 0;
    float margin_nats = 0;
    float xi_s = 0;
    float xi_f = 0;
    float evidence_nats = 0;
    std::optional<float> carrier_hz, modulation_hz;
    std::optional<float> noise_v;
    std::optional<float> mains_hz, mains_v;
    std::optional<float> converter_hz, converter_v;
    std::optional<float> adjacent_hz, adjacent_modulation_hz, adjacent_v;
    std::optional<float> line_hz, line_v;
    int impulses = 0;
    std::optional<float> impulse_v;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("start", start_s);
        visit("end", end_s);
        visit("state", static_cast<const char*>(is_clear ? "clear" : "occupied"));
        visit("reason", reason);
        visit("present", present);
        visit("amplitude", amplitude_v);
        visit("margin_nats", margin_nats);
        visit("xi_s", xi_s);
        visit("xi_f", xi_f);
        visit("evidence_nats", evidence_nats);
        visit("carrier_hz", carrier_hz);
        visit("modulation_hz", modulation_hz);
        visit("noise_v", noise_v);
        visit("mains_hz", mains_hz);
        visit("mains_v", mains_v);
        visit("converter_hz", converter_hz);
        visit("converter_v", converter_v);
        visit("adjacent_hz", adjacent_hz);
        visit("adjacent_modulation_hz", adjacent_modulation_hz);
        visit("adjacent_v", adjacent_v);
        visit("line_hz", line_hz);
        visit("line_v", line_v);
        visit("impulses", impulses);
        visit("impulse_v", impulse_v);
    }
};

} // namespace gr::trc::dsp::track
