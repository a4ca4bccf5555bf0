/* What a frame means, in the words of its device's definition where there is one. */
#pragma once

#include "device/device.h"

#define MEANING_SIZE 240

/* `shadow` stands for the device as far as the traffic has shown it; its kind may be unknown. */
void meaning_of_request(const struct device *shadow, const struct pdu *request,
                        char out[MEANING_SIZE]);
/* Also stores the reply's values in `shadow`. `request` is NULL if it was not heard. */
void meaning_of_reply(struct device *shadow, const struct pdu *request, const struct pdu *reply,
                      micros time, char out[MEANING_SIZE]);
