// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detect/code_holder.h"

namespace gr::trc::dsp {

void CodeHolder::update(double time_s, int read, int latest)
{
    // Windows start on whole samples, so a hop may come a little short.
    constexpr double slack_s = 0.011;
    const bool repeated = read == d_read;
    if (!repeated)
        d_read_since_s = time_s;
    const bool confirmed = read && repeated && time_s - d_read_since_s > d_confirm_s - slack_s;
    const bool expired = time_s - d_supported_s > d_hold_s - slack_s;
    const int seen = read ? read : latest;

    if (seen && (seen < d_shown ? read || seen == d_seen || expired : confirmed))
        d_shown = d_last_shown = seen;
    if (seen && seen >= d_shown)
        d_supported_s = time_s;
    if (!seen && expired)
        lose_code();
    d_read = read;
    d_seen = seen;
}

} // namespace gr::trc::dsp
