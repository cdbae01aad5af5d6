#include "format/foreign.h"

#include "base/env.h"

/* A signature may hold NULs, so its length goes with it. */
#define SIGNATURE(bytes) bytes, sizeof(bytes) - 1

static const char PAGE[] = "is an HTML or XML page, not a data file";
static const char MATLAB[] = "is a MATLAB file: save it as CSV or MatrixMarket";
static const char STATA[] = "is a Stata file: save it as CSV (export delimited)";
static const char R_DATA[] = "is an R data file: save it as CSV (write.csv)";
static const char FEATHER[] = "is a Feather or Arrow file: save it as CSV or .npy";
static const char SAS[] = "is a SAS file: save it as CSV";
static const char SPSS[] = "is an SPSS file: save it as CSV";
static const char NETCDF[] = "is a NetCDF file: save it as CSV or .npy";
static const char TIFF[] = "is a TIFF image: convert it to PNG, or save its pixels as .npy";

/* In lower case, since a page may use either. */
static const struct {
    const char *bytes;
    size_t length;
    const char *verdict;
} SIGNATURES[] = {
    {SIGNATURE("<!doctype"), PAGE},
    {SIGNATURE("<html"), PAGE},
    {SIGNATURE("<?xml"), PAGE},
    {SIGNATURE("%pdf-"), "is a PDF document, not a data file"},
    {SIGNATURE("version https://git-lfs"), "only points at the data (git lfs pull fetches them)"},
    {SIGNATURE("\xd0\xcf\x11\xe0"), "is a spreadsheet or another office document: save it as CSV"},
    {SIGNATURE("par1\x15"), "is a Parquet file: save it as CSV or .npy"},
    {SIGNATURE("arrow1\0\0"), FEATHER},
    {SIGNATURE("fea1\0"), FEATHER},
    {SIGNATURE("\x89hdf"), "is an HDF5 file: save it as CSV or .npy"},
    {SIGNATURE("cdf\1"), NETCDF},
    {SIGNATURE("cdf\2"), NETCDF},
    {SIGNATURE("sqlite format 3\0"), "is an SQLite database: save a table of it as CSV"},
    {SIGNATURE("matlab 5.0 mat"), MATLAB},
    {SIGNATURE("matlab 7.3 mat"), MATLAB},
    {SIGNATURE("<stata_dta>"), STATA},
    {SIGNATURE("rdx2\nx\n"), R_DATA},
    {SIGNATURE("rdx3\nx\n"), R_DATA},
    {SIGNATURE("rda2\na\n"), R_DATA},
    {SIGNATURE("rda3\na\n"), R_DATA},
    {SIGNATURE("x\n\0\0\0"), R_DATA},
    {SIGNATURE("$fl2@(#)"), SPSS},
    {SIGNATURE("$fl3@(#)"), SPSS},
    {SIGNATURE("\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60"), SAS},
    {SIGNATURE("header record*******lib"), SAS},
    {SIGNATURE("\x89png"), "is a PNG image, which data.image reads"},
    {SIGNATURE("\xff\xd8\xff"), "is a JPEG image: convert it to PNG"},
    {SIGNATURE("ii*\0"), TIFF},
    {SIGNATURE("mm\0*"), TIFF},
    {SIGNATURE("7z\xbc\xaf"), "is a 7z archive: unpack it first"},
    {SIGNATURE("rar!\x1a"), "is a RAR archive: unpack it first"},
    {SIGNATURE("\x04\x22m\x18"), "is packed with LZ4: unpack it first"},
    {SIGNATURE("\x1f\x9d"), "is packed with compress (.Z): unpack it first"},
    {SIGNATURE("\x93numpy"), "is a NumPy file (data.npy reads it)"},
};

static bool starts_with(px_span text, const char *bytes, size_t length)
{
    if (px_span_length(text) < length)
        return false;
    for (size_t i = 0; i < length; i++)
        if (px_lower(text.begin[i]) != bytes[i])
            return false;
    return true;
}

/* From protocol 2 on, a pickle starts with the opcode PROTO and the protocol's number. */
static bool is_pickle(const unsigned char *bytes, size_t length)
{
    return length > 2 && bytes[0] == 0x80 && bytes[1] >= 2 && bytes[1] <= 5;
}

/* Up to Stata 12: the format's number, the byte order (1 or 2), and a file type of 1. */
static bool is_old_stata(const unsigned char *bytes, size_t length)
{
    return length > 3 && bytes[0] >= 102 && bytes[0] <= 115 && (bytes[1] == 1 || bytes[1] == 2) &&
           bytes[2] == 1;
}

static uint32_t word_at(const unsigned char *bytes, bool big_endian)
{
    uint32_t word = 0;
    for (int i = 0; i < 4; i++)
        word = word << 8 | bytes[big_endian ? i : 3 - i];
    return word;
}

/*
 * MATLAB 4 has no signature. Five words give the type, rows, columns, whether it is complex, and
 * the length of the name that follows with its NUL. The type's thousands give the byte order.
 */
static bool is_matlab_4(const unsigned char *bytes, size_t length, bool big_endian)
{
    const size_t header = 20;
    if (length <= header)
        return false;
    size_t name = word_at(bytes + 16, big_endian);
    return word_at(bytes, big_endian) / 100 == (big_endian ? 10 : 0) &&
           word_at(bytes + 12, big_endian) <= 1 && name > 1 && name <= length - header &&
           strnlen((const char *)bytes + header, name) == name - 1;
}

const char *px_foreign_verdict(px_span start)
{
    const unsigned char *bytes = (const unsigned char *)start.begin;
    size_t length = px_span_length(start);
    if (is_pickle(bytes, length))
        return "is a Python pickle: save its arrays as .npz (numpy.savez) or CSV";
    if (is_old_stata(bytes, length))
        return STATA;
    if (is_matlab_4(bytes, length, false) || is_matlab_4(bytes, length, true))
        return MATLAB;
    while (start.begin < start.end && (px_is_blank(*start.begin) || *start.begin == '\n'))
        start.begin++;
    for (size_t i = 0; i < PX_COUNT(SIGNATURES); i++)
        if (starts_with(start, SIGNATURES[i].bytes, SIGNATURES[i].length))
            return SIGNATURES[i].verdict;
    return NULL;
}
