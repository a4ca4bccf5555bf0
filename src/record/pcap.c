#include "record/pcap.h"

#define MAGIC 0xA1B2C3D4U /* in our own byte order, which it tells the reader */
#define LINKTYPE_USER0 147

void pcap_write_header(FILE *stream)
{
    const uint32_t magic = MAGIC;
    const uint16_t version[] = {2, 4};
    const uint32_t rest[] = {0, 0, UINT16_MAX, LINKTYPE_USER0};
    fwrite(&magic, sizeof magic, 1, stream);
    fwrite(version, sizeof version, 1, stream);
    fwrite(rest, sizeof rest, 1, stream);
}

void pcap_write_frame(FILE *stream, micros wall, const struct frame *frame)
{
    const uint32_t header[] = {(uint32_t)(wall / SECONDS(1)), (uint32_t)(wall % SECONDS(1)),
                               (uint32_t)frame->length, (uint32_t)frame->length};
    fwrite(header, sizeof header, 1, stream);
    fwrite(frame->bytes, 1, frame->length, stream);
}
