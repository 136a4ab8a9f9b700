// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/aspect.h"

namespace gr::trc::dsp::alsn {

namespace {
// Windows start on whole samples, so a hop may come a little short.
constexpr double slack_s = 0.011;
} // namespace

const char* name(Aspect aspect)
{
    static constexpr const char* names[] = {"red", "red-yellow", "white", "yellow", "green"};
    return names[static_cast<int>(aspect)];
}

void CabSignal::update(double time_s, Code read, Code latest)
{
    const bool repeated = read == d_read;
    if (!repeated)
        d_read_since_s = time_s;
    const bool confirmed = repeated && time_s - d_read_since_s > d_confirm_s - slack_s;
    const bool expired = time_s - d_supported_s > d_hold_s - slack_s;
    const Code seen = read == Code::none ? latest : read;

    if (seen == Code::none) {
        if (expired)
            lose_code();
    } else if (seen < d_shown) {
        if (seen == read || seen == d_seen || expired)
            show(seen, time_s);
    } else {
        d_supported_s = time_s;
        if (seen == read && confirmed)
            show(read, time_s);
    }
    d_read = read;
    d_seen = seen;
}

void CabSignal::lose_code()
{
    if (shows_code())
        d_aspect = d_shown == Code::red_yellow ? Aspect::red : Aspect::white;
    d_shown = d_read = d_seen = Code::none;
}

void CabSignal::set_times(double confirm_s, double hold_s)
{
    d_confirm_s = confirm_s;
    d_hold_s = hold_s;
}

void CabSignal::show(Code code, double time_s)
{
    d_shown = code;
    d_supported_s = time_s;
    d_aspect = code == Code::green    ? Aspect::green
               : code == Code::yellow ? Aspect::yellow
                                      : Aspect::red_yellow;
}

} // namespace gr::trc::dsp::alsn
