#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef int64_t i64;

static i64 seed = 3;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
static i64 min(i64 a, i64 b) { return a < b ? a : b; }
static char *random_text(i64 length) {
    char *text = calloc(length + 1, 1);
    for (i64 i = 0; i < length; i++) text[i] = 'a' + next_random() % 4;
    return text;
}
static i64 distance(const char *a, const char *b) {
    i64 rows = strlen(a), columns = strlen(b);
    i64 (*table)[columns + 1] = malloc((rows + 1) * sizeof *table);
    for (i64 i = 0; i <= rows; i++) table[i][0] = i;
    for (i64 j = 0; j <= columns; j++) table[0][j] = j;
    for (i64 i = 1; i <= rows; i++)
        for (i64 j = 1; j <= columns; j++) {
            i64 cost = a[i - 1] == b[j - 1] ? 0 : 1;
            table[i][j] = min(min(table[i - 1][j], table[i][j - 1]) + 1, table[i - 1][j - 1] + cost);
        }
    i64 result = table[rows][columns];
    free(table);
    return result;
}
int main(int argc, char **argv) {
    i64 total = 0;
    for (i64 round = 0, rounds = atol(argv[1]); round < rounds; round++) {
        char *a = random_text(600), *b = random_text(700);
        total += distance(a, b);
        free(a);
        free(b);
    }
    printf("%lld\n", (long long)total);
}
