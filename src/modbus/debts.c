#include "modbus/debts.h"

#define WRITTEN_OFF_MEMORY SECONDS(10)
#define WRITTEN_OFF_MAX 4U

/* Functions that share a kind wait for each other, which is slower but never wrong. */
static size_t kind_of(uint8_t function)
{
    function &= (uint8_t)~EXCEPTION_FLAG;
    if (function <= FUNCTION_DIAGNOSTICS)
        return function;
    if (function == FUNCTION_SERVER_ID)
        return 9;
    return function == FUNCTION_DEVICE_ID ? 10 : 11;
}

void debts_add(struct debts *debts, uint8_t address, uint8_t function, micros now, micros lapses,
               micros forgotten)
{
    struct debt *debt = &debts->owed[address][kind_of(function)];
    micros overdue = now - GREATER(debt->lapses, debt->forgotten);
    if (debt->replies == 0 || overdue >= 0)
        *debt = (struct debt){.written_off =
                                  overdue < WRITTEN_OFF_MEMORY
                                      ? LESSER(debt->written_off + debt->replies, WRITTEN_OFF_MAX)
                                      : 0};
    debt->replies++;
    debt->lapses = GREATER(debt->lapses, lapses);
    debt->forgotten = GREATER(debt->forgotten, forgotten);
}

bool debts_pay(struct debts *debts, uint8_t address, uint8_t function)
{
    struct debt *debt = &debts->owed[address][kind_of(function)];
    unsigned *owed = debt->replies ? &debt->replies : &debt->written_off;
    if (*owed == 0)
        return false;
    --*owed;
    return true;
}

static micros lapse_of(const struct debt *debt)
{
    return debt->replies ? debt->lapses : 0;
}

micros debts_lapse(const struct debts *debts, uint8_t address, uint8_t function)
{
    return lapse_of(&debts->owed[address][kind_of(function)]);
}

micros debts_lapse_any(const struct debts *debts, uint8_t address)
{
    micros latest = 0;
    for (size_t kind = 0; kind < DEBT_KINDS; kind++)
        latest = GREATER(latest, lapse_of(&debts->owed[address][kind]));
    return latest;
}

bool debts_in_doubt(const struct debts *debts, uint8_t address, uint8_t function, micros now)
{
    const struct debt *debt = &debts->owed[address][kind_of(function)];
    return debt->replies > 0 && now < debt->forgotten;
}
