#include "format/mps_card.h"

#include "base/system.h"

/* Where the fields of the fixed form begin and end. Cards may be numbered from column 73 on. */
static const size_t FIELD_BEGIN[] = {1, 4, 14, 24, 39, 49, 72};
static const size_t FIELD_END[] = {3, 12, 22, 36, 47, 61};

px_span px_trim_blanks(px_span text)
{
    while (text.begin < text.end && px_is_blank(*text.begin))
        text.begin++;
    while (text.begin < text.end && px_is_blank(text.end[-1]))
        text.end--;
    return text;
}

px_span px_take_word(px_span *rest)
{
    *rest = px_trim_blanks(*rest);
    px_span word = {rest->begin, rest->begin};
    while (word.end < rest->end && !px_is_blank(*word.end))
        word.end++;
    rest->begin = word.end;
    return word;
}

/* A dollar sign that stands alone starts a comment. Within a word it is part of a name. */
static px_span without_comment(px_span line)
{
    px_span kept = {line.begin, line.begin};
    for (px_span word = px_take_word(&line); px_span_length(word) && !px_span_is(word, "$");
         word = px_take_word(&line))
        kept.end = word.end;
    return kept;
}

bool px_next_card_line(px_env *env, px_input *in, px_span *line)
{
    while (px_input_line(env, in, line)) {
        *line = without_comment(*line);
        if (px_span_length(*line) && *line->begin != '*')
            return true;
    }
    return false;
}

static px_span columns_of(px_span line, size_t begin, size_t end)
{
    size_t length = px_span_length(line);
    return px_trim_blanks(
        (px_span){line.begin + px_min_size(begin, length), line.begin + px_min_size(end, length)});
}

static bool split_fixed(px_span line, px_card *card)
{
    if (*line.begin != ' ' || px_span_has(line, '\t'))
        return false;
    for (size_t i = 0; i < PX_CARD_FIELDS; i++) {
        card->field[i] = columns_of(line, FIELD_BEGIN[i], FIELD_END[i]);
        if (px_span_length(columns_of(line, FIELD_END[i], FIELD_BEGIN[i + 1])))
            return false;
    }
    return true;
}

static bool needs_value(px_span type)
{
    return !px_span_is(type, "fr") && !px_span_is(type, "mi") && !px_span_is(type, "pl") &&
           !px_span_is(type, "bv");
}

/* A card's shape has a letter for each field that is filled, and a dash for each that is empty. */
static bool has_shape(const px_card *card, const char *shape)
{
    for (size_t i = 0; i < PX_CARD_FIELDS; i++)
        if ((px_span_length(card->field[i]) > 0) != (shape[i] != '-'))
            return false;
    return true;
}

/* The shapes that a card may have, ending with NULL. Words fill the first that has their number. */
static const char *const *shapes_of(px_card_kind kind, px_span line)
{
    static const char *const rows[] = {"tn----", NULL};
    static const char *const entries[] = {"-nkv--", "-nkvkv", NULL};
    static const char *const markers[] = {"-nk-k-", "-nkv--", NULL};
    static const char *const sides[] = {"-nkv--", "-nkvkv", "--kv--", "--kvkv", NULL};
    static const char *const bounds[] = {"tnkv--", "t-kv--", NULL};
    static const char *const bare_bounds[] = {"tnk---", "t-k---", "tnkv--", "t-kv--", NULL};
    if (kind == PX_BOUND_CARD)
        return needs_value(px_take_word(&line)) ? bounds : bare_bounds;
    if (kind != PX_ENTRY_CARD)
        return kind == PX_ROW_CARD ? rows : sides;
    for (px_span word = px_take_word(&line); px_span_length(word); word = px_take_word(&line))
        if (px_span_is(word, "'marker'"))
            return markers;
    return entries;
}

/* Several words of a free card can fall into the columns of one number. */
static bool has_whole_values(const px_card *card)
{
    return !px_span_has(card->field[PX_CARD_VALUE], ' ') &&
           !px_span_has(card->field[PX_CARD_SECOND_VALUE], ' ');
}

static bool split_free(px_span line, const char *shape, px_card *card)
{
    for (size_t i = 0; i < PX_CARD_FIELDS; i++)
        card->field[i] = shape[i] == '-' ? (px_span){line.end, line.end} : px_take_word(&line);
    return line.begin == line.end && has_shape(card, shape);
}

px_card px_split_card(px_env *env, const px_input *in, px_span line, px_card_kind kind,
                      bool *is_free)
{
    static const char *const expected[] = {
        [PX_ROW_CARD] = "a row's type and name",
        [PX_ENTRY_CARD] = "a column, and one or two pairs of a name and a number",
        [PX_SIDE_CARD] = "a set's name, and one or two pairs of a row and a number",
        [PX_BOUND_CARD] = "a bound's type, a set's name, a column and a number",
    };
    const char *const *shapes = shapes_of(kind, line);
    px_card card;
    if (!*is_free && split_fixed(line, &card) && has_whole_values(&card))
        for (size_t i = 0; shapes[i]; i++)
            if (has_shape(&card, shapes[i]))
                return card;
    *is_free = true;
    for (size_t i = 0; shapes[i]; i++)
        if (split_free(line, shapes[i], &card))
            return card;
    px_input_fail(env, in, in->line, "expected %s, found '%s'", expected[kind],
                  px_show(px_trim_blanks(line)).text);
}
