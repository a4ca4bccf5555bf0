/* Frames as a pcap file with the link type USER0, which Wireshark can be told is Modbus RTU. */
#pragma once

#include "modbus/frame.h"

#include <stdio.h>

void pcap_write_header(FILE *stream);
void pcap_write_frame(FILE *stream, micros wall, const struct frame *frame);
