#include "sim/hd52.h"

#include "base/text.h"
#include "sim/internal.h"
#include "sim/motion.h"

#include <math.h>

#define INPUT_COUNT 29
#define OLD_INPUT_COUNT 21
#define KNOTS_PER_METRE_PER_SECOND (3600.0 / 1852)
#define MILLIMETRES_PER_INCH 25.4

static double drift(const struct sim_hd52 *anemometer, double period_seconds)
{
    return sim_drift(&anemometer->device, anemometer->device.sim->now, period_seconds);
}

static struct sim_hd52_weather present_weather(const struct sim_hd52 *anemometer)
{
    struct sim_hd52_weather weather = anemometer->weather;
    weather.wind_speed *= 1 + 0.3 * drift(anemometer, 17);
    weather.wind_direction = fmod(weather.wind_direction + 360 + 25 * drift(anemometer, 29), 360);
    weather.gust_speed *= 1 + 0.04 * drift(anemometer, 130);
    weather.celsius += 0.8 * drift(anemometer, 310);
    weather.humidity = fmin(weather.humidity * (1 + 0.05 * drift(anemometer, 270)), 100);
    weather.millibars += 0.6 * drift(anemometer, 900);
    weather.solar_radiation *= 1 + 0.2 * drift(anemometer, 75);
    return weather;
}

static uint16_t speed_word(const struct sim_hd52 *anemometer, double metres_per_second)
{
    static const double factors[] = {1, 100, 3.6, KNOTS_PER_METRE_PER_SECOND, 3600 / 1609.344};
    double factor = factors[anemometer->speed_unit % COUNT_OF(factors)];
    return sim_unsigned_word(fabs(metres_per_second) * factor * 100);
}

static uint16_t direction_word(double degrees)
{
    return sim_unsigned_word((degrees + 360) * 10) % 3600;
}

static uint16_t temperature_word(const struct sim_hd52 *anemometer, double celsius)
{
    return sim_signed_word((anemometer->temperature_unit ? celsius * 1.8 + 32 : celsius) * 10);
}

static uint16_t pressure_word(const struct sim_hd52 *anemometer, double millibars)
{
    static const double factors[] = {10, 7.50062, 0.295300, 101.9716, 4.01463, 1000 / 1013.25};
    return sim_unsigned_word(millibars * factors[anemometer->pressure_unit % COUNT_OF(factors)]);
}

static void fill_wind(const struct sim_hd52 *anemometer, const struct sim_hd52_weather *weather,
                      uint16_t inputs[INPUT_COUNT])
{
    const struct sim_hd52_weather *mean = &anemometer->weather;
    double radians = weather->wind_direction * M_PI / 180;
    inputs[0] = speed_word(anemometer, weather->wind_speed);
    inputs[1] = inputs[14] = direction_word(weather->wind_direction);
    inputs[8] = direction_word(weather->compass);
    inputs[10] = speed_word(anemometer, mean->wind_speed * (1 + 0.05 * drift(anemometer, 140)));
    inputs[11] = direction_word(mean->wind_direction + 5 * drift(anemometer, 160));
    inputs[15] = speed_word(anemometer, weather->wind_speed * cos(radians));
    inputs[16] = speed_word(anemometer, weather->wind_speed * sin(radians));
    inputs[21] = speed_word(anemometer, weather->gust_speed);
    inputs[22] = direction_word(mean->wind_direction + 12);
}

static void fill_air(const struct sim_hd52 *anemometer, const struct sim_hd52_weather *weather,
                     uint16_t inputs[INPUT_COUNT])
{
    /* The Magnus formula ties dew point and absolute humidity to temperature and humidity. */
    double celsius = weather->celsius;
    double gamma = log(fmax(weather->humidity, 0.1) / 100) + 17.62 * celsius / (243.12 + celsius);
    inputs[2] = temperature_word(anemometer, celsius + 0.6);
    inputs[3] = temperature_word(anemometer, celsius + 0.8);
    inputs[4] = temperature_word(anemometer, celsius + 0.7);
    inputs[5] = temperature_word(anemometer, celsius);
    inputs[6] = sim_unsigned_word(weather->humidity * 10);
    inputs[7] = pressure_word(anemometer, weather->millibars);
    inputs[9] = sim_unsigned_word(weather->solar_radiation);
    inputs[12] = sim_unsigned_word(216.7 * 6.112 * exp(gamma) / (273.15 + celsius) * 100);
    inputs[13] = temperature_word(anemometer, 243.12 * gamma / (17.62 - gamma));
}

static void fill_rain(const struct sim_hd52 *anemometer, const struct sim_hd52_weather *weather,
                      uint16_t inputs[INPUT_COUNT])
{
    double factor = anemometer->rain_unit ? 10 / MILLIMETRES_PER_INCH : 1;
    uint32_t total = (uint32_t)llround(weather->rain_total * factor * 1000);
    uint32_t partial = (uint32_t)llround(weather->rain_partial * factor * 1000);
    inputs[23] = (uint16_t)(total >> 16);
    inputs[24] = (uint16_t)total;
    inputs[25] = (uint16_t)(partial >> 16);
    inputs[26] = (uint16_t)partial;
    inputs[27] = sim_unsigned_word(weather->rain_rate * factor * 10);
}

static void read_inputs(const struct sim_hd52 *anemometer, const struct sim_request *request,
                        struct sim_reply *reply)
{
    struct sim_hd52_weather weather = present_weather(anemometer);
    uint16_t inputs[INPUT_COUNT] = {
        [17] = anemometer->status,           [18] = anemometer->speed_unit,
        [19] = anemometer->temperature_unit, [20] = anemometer->pressure_unit,
        [28] = anemometer->rain_unit,
    };
    fill_wind(anemometer, &weather, inputs);
    fill_air(anemometer, &weather, inputs);
    fill_rain(anemometer, &weather, inputs);
    sim_reply_table(reply, request, inputs, anemometer->old ? OLD_INPUT_COUNT : INPUT_COUNT);
}

static void answer(struct sim_device *device, const struct sim_request *request,
                   struct sim_reply *reply)
{
    const struct sim_hd52 *anemometer = (struct sim_hd52 *)device;
    if (request->function == SIM_READ_INPUTS) {
        read_inputs(anemometer, request, reply);
    } else if (request->function == SIM_READ_EXCEPTION_STATUS) {
        sim_reply_byte(reply, request->function);
        sim_reply_byte(reply, (uint8_t)anemometer->status);
    } else if (request->function == SIM_IDENTIFY) {
        sim_reply_identity(reply, request,
                           device->hostile_text ? &sim_hostile_identity : &anemometer->identity);
    } else {
        sim_reply_exception(reply, request, SIM_ILLEGAL_FUNCTION);
    }
}

static void talk(struct sim_device *device, char *out, size_t size)
{
    const struct sim_hd52 *anemometer = (struct sim_hd52 *)device;
    struct sim_hd52_weather weather = present_weather(anemometer);
    if (anemometer->output == SIM_HD52_TEXT) {
        text_format(out, size, "%8.2f%8.1f%8.1f%8.1f%8.1f\r\n", weather.wind_speed,
                    weather.wind_direction, weather.celsius, weather.humidity, weather.millibars);
        return;
    }
    text_format(out, size, "$IIMDA,%.1f,I,%.4f,B,%.1f,C,,C,%.1f,,,C,,T,%.1f,M,%.2f,N,%.2f,M",
                weather.millibars * 0.02953, weather.millibars / 1000, weather.celsius,
                weather.humidity, weather.wind_direction,
                weather.wind_speed * KNOTS_PER_METRE_PER_SECOND, weather.wind_speed);
    unsigned checksum = 0;
    for (const char *character = out + 1; *character; character++)
        checksum ^= (unsigned char)*character;
    text_append(out, size, "*%02X\r\n", checksum);
}

static void initialise(struct sim_device *device)
{
    struct sim_hd52 *anemometer = (struct sim_hd52 *)device;
    anemometer->identity = (struct sim_identity){"Delta OHM", "HD52.3D", "2.21"};
    anemometer->weather = (struct sim_hd52_weather){
        .wind_speed = 4.2,
        .wind_direction = 235,
        .gust_speed = 6.1,
        .celsius = 18.5,
        .humidity = 62,
        .millibars = 1013.2,
        .compass = 3.5,
        .solar_radiation = 540,
        .rain_total = 128.4,
        .rain_partial = 2.6,
    };
}

const struct sim_model sim_hd52_model = {
    .id = "hd52",
    .size = sizeof(struct sim_hd52),
    .factory_line = {19200, PARITY_EVEN, 1},
    .latency = MILLISECONDS(8),
    .usual_poll = {SIM_READ_INPUTS, 0, 0, 0, 18},
    .initialise = initialise,
    .answer = answer,
    .talk = talk,
};

struct sim_hd52 *sim_add_hd52(struct sim *sim, uint8_t address)
{
    return (struct sim_hd52 *)sim_add(sim, &sim_hd52_model, address);
}

void sim_hd52_make_old(struct sim_hd52 *anemometer)
{
    anemometer->old = true;
    text_copy(anemometer->identity.firmware, SIM_TEXT_SIZE, "1.00");
}

void sim_hd52_set_output(struct sim_hd52 *anemometer, enum sim_hd52_output output)
{
    anemometer->output = output;
    if (output == SIM_HD52_NMEA)
        anemometer->device.line = LINE_8N1(4800);
    sim_set_talking(&anemometer->device, output != SIM_HD52_MODBUS);
}
