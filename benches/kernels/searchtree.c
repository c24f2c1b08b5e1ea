#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef int64_t i64;

static i64 seed = 23;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
typedef struct Node { i64 key; struct Node *left, *right; } Node;
static Node *add(Node *node, i64 key) {
    if (!node) {
        node = malloc(sizeof *node);
        *node = (Node){key, NULL, NULL};
    } else if (key < node->key) node->left = add(node->left, key);
    else if (key > node->key) node->right = add(node->right, key);
    return node;
}
static Node *discard(Node *node, i64 key) {
    if (!node) return NULL;
    if (key < node->key) node->left = discard(node->left, key);
    else if (key > node->key) node->right = discard(node->right, key);
    else if (!node->left || !node->right) {
        Node *child = node->left ? node->left : node->right;
        free(node);
        return child;
    } else {
        Node *least = node->right;
        while (least->left) least = least->left;
        node->key = least->key;
        node->right = discard(node->right, least->key);
    }
    return node;
}
static bool holds(const Node *node, i64 key) {
    while (node) {
        if (key == node->key) return true;
        node = key < node->key ? node->left : node->right;
    }
    return false;
}
static i64 height(const Node *node) {
    if (!node) return 0;
    i64 left = height(node->left), right = height(node->right);
    return 1 + (left > right ? left : right);
}
int main(int argc, char **argv) {
    Node *root = NULL;
    i64 found = 0;
    for (i64 i = 0, n = atol(argv[1]); i < n; i++) {
        root = add(root, next_random() % 50000);
        root = discard(root, next_random() % 50000);
        if (holds(root, next_random() % 50000)) found++;
    }
    printf("%lld %lld\n", (long long)found, (long long)height(root));
}
