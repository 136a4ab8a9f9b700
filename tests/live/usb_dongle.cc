// SPDX-License-Identifier: GPL-3.0-or-later

// An RTL-SDR dongle for tests, preloaded in place of libusb, so that the real librtlsdr and
// SoapyRTLSDR drive it. It receives where its registers say, not where it was asked to.
//
// DONGLE="MIXER_HZ SPEED PATH": the file is the rail voltage as float32 at 250 kHz, and repeats.
// With a mixer it reaches the tuner through an upconverter, and with 0 the direct input.

#include <libusb-1.0/libusb.h>

#include <cmath>
#include <complex>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>

namespace {

constexpr double crystal_hz = 28.8e6, rate_hz = 250e3;
constexpr int tuner_address = 0x34, i2c_block = 6;
constexpr size_t max_samples = 1 << 20, max_transfers = 64;

uint8_t tuner[32], demodulator[16][256];
float rail[max_samples];
size_t rail_size, position;
double mixer_hz, speed, started_s;
libusb_transfer* pending[max_transfers];
size_t submitted, completed;
bool is_cancelled;

template <typename T>
T* token()
{
    return reinterpret_cast<T*>(tuner);
}

double now_s()
{
    timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

//! The RTL2832's own mixer has 22 bits, and is given the negative frequency.
double intermediate_hz()
{
    const uint8_t* bytes = &demodulator[1][0x19];
    const int steps = (bytes[0] * 256 + bytes[1]) * 256 + bytes[2];
    return std::ldexp(crystal_hz * (-steps & ((1 << 22) - 1)), -22);
}

//! The R820T's synthesiser: twice the crystal, times a number with 16 bits of fraction, divided.
double oscillator_hz()
{
    const double whole = 13 + 4 * (tuner[0x14] % 64) + tuner[0x14] / 64;
    const double fraction = (tuner[0x16] * 256 + tuner[0x15]) / 65536.0;
    return std::ldexp(2 * crystal_hz * (whole + fraction), -1 - tuner[0x10] / 32);
}

void receive(uint8_t* bytes, int count)
{
    const bool is_direct = demodulator[0][0x06] == 0x90;
    const double shift_hz =
        intermediate_hz() * (is_direct ? -1 : 1) + (is_direct ? 0 : mixer_hz - oscillator_hz());
    const bool is_connected = is_direct == (mixer_hz == 0) && std::abs(shift_hz) < rate_hz / 2;
    const auto turn = std::polar(1.0, 2 * M_PI * shift_hz / rate_hz);
    auto phasor = std::polar(128.0 * is_connected, 2 * M_PI * shift_hz * position / rate_hz);
    for (int i = 0; i < count; i += 2, phasor *= turn) {
        const auto sample = phasor * double(rail[position++ % rail_size]);
        bytes[i] = 127.4 + sample.real() + drand48();
        bytes[i + 1] = 127.4 + sample.imag() + drand48();
    }
}

void connect_the_rail()
{
    char path[4096];
    if (std::sscanf(std::getenv("DONGLE"), "%lf %lf %4095[^\n]", &mixer_hz, &speed, path) != 3)
        std::abort();
    std::FILE* file = std::fopen(path, "rb");
    rail_size = std::fread(rail, sizeof(float), max_samples, file);
    std::fclose(file);
    started_s = now_s();
}

} // namespace

#define DOES_NOTHING(result, name, ...)                                                            \
    result libusb_##name(__VA_ARGS__)                                                              \
    {                                                                                              \
        return (result)0;                                                                          \
    }

DOES_NOTHING(int, init, libusb_context**)
DOES_NOTHING(void, exit, libusb_context*)
DOES_NOTHING(void, free_device_list, libusb_device**, int)
DOES_NOTHING(void, close, libusb_device_handle*)
DOES_NOTHING(int, kernel_driver_active, libusb_device_handle*, int)
DOES_NOTHING(int, claim_interface, libusb_device_handle*, int)
DOES_NOTHING(int, release_interface, libusb_device_handle*, int)
DOES_NOTHING(int, reset_device, libusb_device_handle*)
DOES_NOTHING(unsigned char*, dev_mem_alloc, libusb_device_handle*, size_t)
DOES_NOTHING(libusb_device*, get_device, libusb_device_handle*)

ssize_t libusb_get_device_list(libusb_context*, libusb_device*** list)
{
    static libusb_device* devices[] = {token<libusb_device>(), nullptr};
    *list = devices;
    return 1;
}

int libusb_get_device_descriptor(libusb_device*, libusb_device_descriptor* descriptor)
{
    *descriptor = {};
    descriptor->idVendor = 0x0bda;
    descriptor->idProduct = 0x2838;
    return 0;
}

int libusb_get_string_descriptor_ascii(libusb_device_handle*, uint8_t, unsigned char* text,
                                       int size)
{
    return std::snprintf(reinterpret_cast<char*>(text), size, "bench");
}

int libusb_open(libusb_device*, libusb_device_handle** handle)
{
    *handle = token<libusb_device_handle>();
    return 0;
}

int libusb_control_transfer(libusb_device_handle*, uint8_t type, uint8_t, uint16_t value,
                            uint16_t index, unsigned char* data, uint16_t size, unsigned)
{
    const bool is_tuner = index / 256 == i2c_block && value == tuner_address;
    // Bit-reversed: the chip's mark, a locked synthesiser, and its oscillator in mid-range.
    constexpr uint8_t tuner_status[] = {0x69, 0x00, 0x02, 0x00, 0x04};
    for (size_t i = 0; i < size; i++) {
        if (type & LIBUSB_ENDPOINT_IN)
            data[i] = is_tuner && i < sizeof tuner_status ? tuner_status[i] : 0;
        else if (is_tuner && i > 0)
            tuner[(data[0] + i - 1) % 32] = data[i];
        else if (index < 256)
            demodulator[index % 16][(value / 256 + i) % 256] = data[i];
    }
    return size;
}

libusb_transfer* libusb_alloc_transfer(int)
{
    return static_cast<libusb_transfer*>(std::calloc(1, sizeof(libusb_transfer)));
}

void libusb_free_transfer(libusb_transfer* transfer)
{
    std::free(transfer);
}

int libusb_submit_transfer(libusb_transfer* transfer)
{
    pending[submitted++ % max_transfers] = transfer;
    return 0;
}

int libusb_cancel_transfer(libusb_transfer* transfer)
{
    is_cancelled = true;
    transfer->status = LIBUSB_TRANSFER_CANCELLED;
    return 0;
}

int libusb_handle_events_timeout_completed(libusb_context*, timeval*, int*)
{
    if (is_cancelled || completed == submitted)
        return 0;
    if (!rail_size)
        connect_the_rail();
    libusb_transfer* transfer = pending[completed++ % max_transfers];
    receive(transfer->buffer, transfer->length);
    const timespec millisecond{0, 1'000'000};
    while (now_s() < started_s + position / rate_hz / speed)
        nanosleep(&millisecond, nullptr);
    transfer->actual_length = transfer->length;
    transfer->status = LIBUSB_TRANSFER_COMPLETED;
    transfer->callback(transfer);
    return 0;
}
