/* Taking the terminal over and giving it back, and the keys that come from it. */
#pragma once

#include "base/error.h"

/* A key is a Unicode character, or one of these. */
enum key {
    PRESS_NONE = 0,
    PRESS_TAB = '\t',
    PRESS_ENTER = '\n',
    PRESS_ESCAPE = 27,
    PRESS_BACKSPACE = 127,
    PRESS_UP = 0x110000,
    PRESS_DOWN,
    PRESS_LEFT,
    PRESS_RIGHT,
    PRESS_PAGE_UP,
    PRESS_PAGE_DOWN,
    PRESS_HOME,
    PRESS_END,
    PRESS_DELETE,
    PRESS_BACK_TAB,
    PRESS_F1,
    PRESS_F10,
    PRESS_CLICK,
    PRESS_RESIZE,
};

#define PRESS_CONTROL(letter) ((letter)&0x1F)

struct press {
    int key;
    int row; /* of a click */
    int column;
};

bool terminal_open(struct error *error);
void terminal_close(void);
/* Waits up to `patience` for a key. Returns false once the terminal is gone. */
bool terminal_read(micros patience, struct press *press);
/* Sends what has been drawn. */
void terminal_flush(void);
void terminal_repaint(void);
