#include "screens/widgets/terminal.h"

#include "os/input.h"
#include "screens/widgets/draw.h"

#include <curses.h>
#include <stdlib.h>

#define ESCAPE_DELAY_MS 15

static SCREEN *terminal;

bool terminal_open(struct error *error)
{
    if (!input_is_terminal() || !output_is_terminal()) {
        error_set(error, ERROR_INPUT, "the console needs a terminal");
        return ADVISE(error, "In a script, use a command; 'rtucon --help' lists them.");
    }
    terminal = newterm(NULL, stdout, stdin);
    if (!terminal || !tigetstr("cup")) {
        const char *name = getenv("TERM");
        terminal_close();
        error_set(error, ERROR_INPUT, "the terminal type '%s' cannot show the console",
                  name ? name : "");
        return ADVISE(error, "Set TERM to your terminal's type, such as xterm-256color.");
    }
    cbreak();
    noecho();
    nonl();
    keypad(stdscr, TRUE);
    nodelay(stdscr, TRUE);
    if (!getenv("ESCDELAY"))
        set_escdelay(ESCAPE_DELAY_MS);
    mousemask(BUTTON1_PRESSED | BUTTON4_PRESSED | BUTTON5_PRESSED, NULL);
    mouseinterval(0);
    draw_init();
    return true;
}

void terminal_close(void)
{
    if (!terminal)
        return;
    endwin();
    delscreen(terminal);
    terminal = NULL;
}

static struct press from_mouse(void)
{
    MEVENT event;
    if (getmouse(&event) != OK)
        return (struct press){0};
    if (event.bstate & (BUTTON4_PRESSED | BUTTON5_PRESSED))
        return (struct press){.key = event.bstate & BUTTON4_PRESSED ? PRESS_UP : PRESS_DOWN};
    return (struct press){event.bstate & BUTTON1_PRESSED ? PRESS_CLICK : PRESS_NONE, event.y,
                          event.x};
}

static struct press from_keypad(wint_t code)
{
    static const struct {
        wint_t code;
        int key;
    } keys[] = {
        {KEY_UP, PRESS_UP},
        {KEY_DOWN, PRESS_DOWN},
        {KEY_LEFT, PRESS_LEFT},
        {KEY_RIGHT, PRESS_RIGHT},
        {KEY_PPAGE, PRESS_PAGE_UP},
        {KEY_NPAGE, PRESS_PAGE_DOWN},
        {KEY_HOME, PRESS_HOME},
        {KEY_END, PRESS_END},
        {KEY_DC, PRESS_DELETE},
        {KEY_BTAB, PRESS_BACK_TAB},
        {KEY_BACKSPACE, PRESS_BACKSPACE},
        {KEY_ENTER, PRESS_ENTER},
        {KEY_F(1), PRESS_F1},
        {KEY_F(10), PRESS_F10},
        {KEY_RESIZE, PRESS_RESIZE},
    };
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (keys[i].code == code)
            return (struct press){.key = keys[i].key};
    return code == KEY_MOUSE ? from_mouse() : (struct press){0};
}

static bool take_key(struct press *press)
{
    wint_t code;
    int kind = get_wch(&code);
    if (kind == ERR)
        return false;
    *press = kind == KEY_CODE_YES ? from_keypad(code) : (struct press){.key = (int)code};
    if (press->key == '\r')
        press->key = PRESS_ENTER;
    if (press->key == '\b')
        press->key = PRESS_BACKSPACE;
    return true;
}

bool terminal_read(micros patience, struct press *press)
{
    *press = (struct press){0};
    if (take_key(press))
        return true;
    if (input_wait(patience) == INPUT_ENDED)
        return false;
    take_key(press);
    return true;
}

void terminal_flush(void)
{
    refresh();
}

void terminal_repaint(void)
{
    clearok(stdscr, TRUE);
}
