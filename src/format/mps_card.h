/*
 * The lines of an MPS file, which the format calls cards. In fixed form each field has its own
 * columns, so a name may be empty or hold spaces. In free form blanks separate the fields. A file
 * does not say which it is, so it counts as fixed until a card does not fit the columns.
 */
#ifndef PX_FORMAT_MPS_CARD_H
#define PX_FORMAT_MPS_CARD_H

#include "format/input.h"

/* The six fields: a type, a name, and two pairs of a name and a number. */
enum {
    PX_CARD_TYPE,
    PX_CARD_NAME,
    PX_CARD_KEY,
    PX_CARD_VALUE,
    PX_CARD_SECOND_KEY,
    PX_CARD_SECOND_VALUE,
    PX_CARD_FIELDS
};

/* A field that the card lacks is empty. Valid until the next line is read. */
typedef struct {
    px_span field[PX_CARD_FIELDS];
} px_card;

typedef enum {
    PX_ROW_CARD,   /* type, name */
    PX_ENTRY_CARD, /* column, and one or two pairs */
    PX_SIDE_CARD,  /* the same with the name of a set, which may be left out */
    PX_BOUND_CARD  /* type, set (may be left out), column, and a value if the type needs one */
} px_card_kind;

/* The next line that is neither empty nor a comment, without a comment or blanks at its end. */
bool px_next_card_line(px_env *env, px_input *in, px_span *line);

/* Takes the next word off the front of *rest. It is empty after the last. */
px_span px_take_word(px_span *rest);
px_span px_trim_blanks(px_span text);

/* Fails where the line has the wrong number of fields. *is_free starts as false. */
px_card px_split_card(px_env *env, const px_input *in, px_span line, px_card_kind kind,
                      bool *is_free);

#endif
