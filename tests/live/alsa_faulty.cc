// SPDX-License-Identifier: GPL-3.0-or-later

// An ALSA plugin for tests: a silent 8 kHz stereo card with the faults of a real one.
// It overruns once after half a second of samples, and is unplugged after a second.

#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>

namespace {

constexpr unsigned rate_hz = 8000;

struct Card {
    snd_pcm_ioplug_t io{};
    snd_pcm_uframes_t delivered = 0;
    bool overran = false;
};

Card& card_of(snd_pcm_ioplug_t* io)
{
    return *static_cast<Card*>(io->private_data);
}

int do_nothing(snd_pcm_ioplug_t*)
{
    return 0;
}

snd_pcm_sframes_t pointer(snd_pcm_ioplug_t* io)
{
    return (io->appl_ptr + io->period_size) % io->buffer_size;
}

snd_pcm_sframes_t transfer(snd_pcm_ioplug_t* io, const snd_pcm_channel_area_t* areas,
                           snd_pcm_uframes_t offset, snd_pcm_uframes_t frames)
{
    Card& card = card_of(io);
    if (card.delivered >= rate_hz)
        return -ENODEV;
    if (card.delivered >= rate_hz / 2 && !card.overran) {
        card.overran = true;
        return -EPIPE;
    }
    usleep(1'000'000 * frames / rate_hz);
    snd_pcm_areas_silence(areas, offset, io->channels, frames, io->format);
    card.delivered += frames;
    return frames;
}

} // namespace

extern "C" {

SND_PCM_PLUGIN_DEFINE_FUNC(faulty)
{
    static snd_pcm_ioplug_callback_t callbacks{};
    callbacks.start = callbacks.stop = do_nothing;
    callbacks.pointer = pointer;
    callbacks.transfer = transfer;

    static Card card;
    card.io.version = SND_PCM_IOPLUG_VERSION;
    card.io.name = "faulty";
    card.io.callback = &callbacks;
    card.io.private_data = &card;
    if (const int error = snd_pcm_ioplug_create(&card.io, name, stream, mode))
        return error;

    const unsigned access = SND_PCM_ACCESS_RW_INTERLEAVED, format = SND_PCM_FORMAT_S16;
    snd_pcm_ioplug_set_param_list(&card.io, SND_PCM_IOPLUG_HW_ACCESS, 1, &access);
    snd_pcm_ioplug_set_param_list(&card.io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_minmax(&card.io, SND_PCM_IOPLUG_HW_CHANNELS, 2, 2);
    snd_pcm_ioplug_set_param_minmax(&card.io, SND_PCM_IOPLUG_HW_RATE, rate_hz, rate_hz);
    *pcmp = card.io.pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(faulty)
}
