// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

namespace gr::trc {

/*!
 * A block whose settings can be read, and changed while it runs.
 *
 * A settings struct lists its members in `fields(visit)`, as visit(name, member, help). That one
 * list gives the keywords and setters in Python, and the options of the command line.
 */
template <class Settings>
class configurable
{
public:
    using settings_type = Settings;

    virtual ~configurable() = default;
    virtual Settings settings() const = 0;
    //! Throws std::invalid_argument, naming the setting, and then leaves the block as it was.
    virtual void configure(const Settings& settings) = 0;
};

} // namespace gr::trc
