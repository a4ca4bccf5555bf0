#include "screens/instruments/instrument.h"

#include "screens/device_tab.h"
#include "screens/screens.h"

#include <string.h>

const struct instrument *instrument_for(const struct devicedef *def)
{
    static const struct instrument *const instruments[] = {
        &instrument_microscan, &instrument_tempscan16, &instrument_irnet, &instrument_scan200,
        &instrument_hd52};
    for (size_t i = 0; def && i < COUNT_OF(instruments); i++)
        if (strcmp(instruments[i]->id, def->id) == 0)
            return instruments[i];
    return NULL;
}

void instrument_show_flags(struct rect area, enum role role, const struct reading *flags)
{
    struct rect unseen = {.columns = area.columns};
    bool fits = flags->detail[0] && draw_wrapped(unseen, 0, role, flags->detail) <= area.rows;
    draw_wrapped(area, 0, role, fits || !flags->text[0] ? flags->detail : flags->text);
}

static void run_shortcut(struct console *console, int index)
{
    device_tab_run(console, instrument_for(console->session->current->def)->shortcuts[index].runs);
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    const struct instrument *instrument = instrument_for(console->session->current->def);
    const struct shortcut *shortcuts = instrument->shortcuts;
    map->about = instrument->about;
    for (int i = 0; i < (int)COUNT_OF(instrument->shortcuts) && shortcuts[i].key; i++)
        keymap_add_as(map, shortcuts[i].prominence, shortcuts[i].key, shortcuts[i].label,
                      run_shortcut, i);
    instrument->draw(console, show_device_box(console, area, ""), map);
    if (console->session->current->failures > 0)
        draw_text(area, area.rows - 1, 2, ROLE_WARNING,
                  " Check its power and wiring. Still trying. ");
    device_tab_add_keys(console, map);
}

const struct screen screen_instrument = {
    .tab = TAB_DEVICE, .enter = device_tab_poll_all, .draw = draw};
