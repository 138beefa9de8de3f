/* A Kalman filter for any `linear` scenario, as a program for the estimator `external`.
 *
 *     cc -O2 -o kalman kalman.c -lm
 *     ./kalman PROBLEM STATE... < measurements.csv > estimates.csv
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST = 16, MOST_CELLS = 2 + 2 * MOST, LONGEST_LINE = 4096 };

typedef struct {
    int rows, columns;
    double at[MOST][MOST];
} Matrix;

static void fail(const char *cause, const char *subject) {
    fprintf(stderr, "kalman: %s %s\n", cause, subject);
    exit(1);
}

static Matrix transposed(Matrix A) {
    Matrix T = {A.columns, A.rows, {{0}}};
    for (int i = 0; i < A.rows; i++)
        for (int j = 0; j < A.columns; j++) T.at[j][i] = A.at[i][j];
    return T;
}

static Matrix product(Matrix A, Matrix B) {
    Matrix C = {A.rows, B.columns, {{0}}};
    for (int i = 0; i < A.rows; i++)
        for (int j = 0; j < B.columns; j++)
            for (int k = 0; k < A.columns; k++) C.at[i][j] += A.at[i][k] * B.at[k][j];
    return C;
}

/* A + factor B */
static Matrix sum(Matrix A, double factor, Matrix B) {
    for (int i = 0; i < A.rows; i++)
        for (int j = 0; j < A.columns; j++) A.at[i][j] += factor * B.at[i][j];
    return A;
}

/* A P A' */
static Matrix carried(Matrix A, Matrix P) { return product(product(A, P), transposed(A)); }

/* S^-1 B, for a positive definite S, which needs no pivoting. */
static Matrix solved(Matrix S, Matrix B) {
    for (int k = 0; k < S.rows; k++) {
        double pivot = S.at[k][k];
        if (!(pivot > 0)) fail("the innovation covariance is", "singular");
        for (int j = 0; j < MOST; j++) S.at[k][j] /= pivot, B.at[k][j] /= pivot;
        for (int i = 0; i < S.rows; i++) {
            double factor = i == k ? 0 : S.at[i][k];
            for (int j = 0; j < MOST; j++)
                S.at[i][j] -= factor * S.at[k][j], B.at[i][j] -= factor * B.at[k][j];
        }
    }
    return B;
}

/* Each line of the problem is a name, the rows, the columns, and the numbers row by row. */
static Matrix read_matrix(FILE *problem, const char *wanted) {
    Matrix A = {0};
    char name[32];
    rewind(problem);
    while (fscanf(problem, "%31s %d %d", name, &A.rows, &A.columns) == 3) {
        if (A.rows > MOST || A.columns > MOST) fail("there is no room for", name);
        for (int i = 0; i < A.rows * A.columns; i++)
            if (fscanf(problem, "%lf", &A.at[i / A.columns][i % A.columns]) != 1)
                fail("a number is missing from", name);
        if (!strcmp(name, wanted)) return A;
    }
    fail("it needs a linear model, but the problem has no", wanted);
    return A;
}

/* Splits the next row at its commas, in place. Returns 0 at the end of the table. */
static int read_row(char *line, char **cells, int count) {
    if (!fgets(line, LONGEST_LINE, stdin)) return 0;
    line[strcspn(line, "\r\n")] = 0;
    for (int i = 0; i < count; i++) {
        cells[i] = line;
        line += strcspn(line, ",");
        if (*line) *line++ = 0;
    }
    return 1;
}

static void write_names(const char *prefix, const char *covariance, char **names, int count) {
    for (int i = 0; i < count; i++) printf(",%s%s", prefix, names[i]);
    for (int i = 0; i < count; i++)
        for (int j = i; j < count; j++) printf(",%s.%s.%s", covariance, names[i], names[j]);
}

/* 17 digits read back exactly. An empty cell is a missing value. */
static void write_numbers(Matrix mean, Matrix covariance) {
    for (int i = 0; i < mean.rows; i++)
        isnan(mean.at[i][0]) ? printf(",") : printf(",%.17g", mean.at[i][0]);
    for (int i = 0; i < mean.rows; i++)
        for (int j = i; j < mean.rows; j++) printf(",%.17g", covariance.at[i][j]);
}

/* K = P H' S^-1, x += K v, P = (I - K H) P (I - K H)' + K R K', on the channels present. */
static void update(Matrix *x, Matrix *P, Matrix H, Matrix R, Matrix v, Matrix S) {
    Matrix pick = {0, H.rows, {{0}}}, I = {P->rows, P->rows, {{0}}};
    for (int i = 0; i < I.rows; i++) I.at[i][i] = 1;
    for (int i = 0; i < H.rows; i++)
        if (isnan(v.at[i][0])) v.at[i][0] = 0;
        else pick.at[pick.rows++][i] = 1;
    Matrix gain = transposed(solved(carried(pick, S), product(product(pick, H), *P)));
    Matrix K = product(gain, pick);
    *x = sum(*x, 1, product(K, v));
    *P = sum(carried(sum(I, -1, product(K, H)), *P), 1, carried(K, R));
}

int main(int count, char **words) {
    if (count < 3) fail("usage:", "kalman PROBLEM STATE...");
    FILE *problem = fopen(words[1], "r");
    if (!problem) fail("cannot open", words[1]);
    Matrix F = read_matrix(problem, "F"), B = read_matrix(problem, "B");
    Matrix H = read_matrix(problem, "H"), Q = read_matrix(problem, "Q");
    Matrix R = read_matrix(problem, "R"), x = read_matrix(problem, "x0");
    Matrix P = read_matrix(problem, "P0");
    double now = read_matrix(problem, "t0").at[0][0], step = read_matrix(problem, "step").at[0][0];
    fclose(problem);
    if (step == 0) fail("it needs a model in", "discrete time");
    if (count - 2 != x.rows) fail("give one name for each", "state");

    /* The columns are run, time, the channels, and the inputs. */
    char line[LONGEST_LINE], *cells[MOST_CELLS], **values = cells + 2;
    int columns = 2 + H.rows + B.columns;
    if (!read_row(line, cells, columns)) fail("there are no", "measurements");
    printf("time");
    write_names("", "cov", words + 2, x.rows);
    write_names("innovation.", "innovation_cov", values, H.rows);
    printf("\n");

    while (read_row(line, cells, columns)) {
        Matrix z = {H.rows, 1, {{0}}}, u = {B.columns, 1, {{0}}};
        for (int i = 0; i < z.rows; i++) z.at[i][0] = *values[i] ? atof(values[i]) : NAN;
        for (int i = 0; i < u.rows; i++) u.at[i][0] = atof(values[z.rows + i]);
        for (long left = lround((atof(cells[1]) - now) / step); left > 0; left--) {
            x = sum(product(F, x), 1, product(B, u));
            P = sum(carried(F, P), 1, Q);
        }
        now = atof(cells[1]);
        Matrix v = sum(z, -1, product(H, x)), S = sum(carried(H, P), 1, R);
        update(&x, &P, H, R, v, S);
        printf("%s", cells[1]);
        write_numbers(x, P);
        write_numbers(v, S);
        printf("\n");
    }
    return 0;
}
