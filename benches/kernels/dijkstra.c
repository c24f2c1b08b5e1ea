#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef int64_t i64;

static i64 seed = 13;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
enum { NODES = 20000, EDGES = 6 * NODES, FAR = 1000000000 };
typedef struct { i64 to, weight; } Edge;
typedef struct { Edge *edges; i64 count; } Node;
typedef struct { i64 cost, node; } Entry;
typedef struct { Entry *entries; i64 count; } Heap;
static void heap_push(Heap *heap, Entry entry) {
    i64 at = heap->count++;
    while (at > 0) {
        i64 parent = (at - 1) / 2;
        if (heap->entries[parent].cost <= entry.cost) break;
        heap->entries[at] = heap->entries[parent];
        at = parent;
    }
    heap->entries[at] = entry;
}
static Entry heap_pop(Heap *heap) {
    Entry *entries = heap->entries;
    i64 count = --heap->count, at = 0;
    Entry top = entries[0], last = entries[count];
    while (2 * at + 1 < count) {
        i64 child = 2 * at + 1;
        if (child + 1 < count && entries[child + 1].cost < entries[child].cost) child++;
        if (last.cost <= entries[child].cost) break;
        entries[at] = entries[child];
        at = child;
    }
    entries[at] = last;
    return top;
}
static i64 *shortest(const Node *graph, i64 source) {
    i64 *costs = malloc(NODES * sizeof *costs);
    for (i64 i = 0; i < NODES; i++) costs[i] = FAR;
    costs[source] = 0;
    Heap heap = {malloc((EDGES + 1) * sizeof(Entry)), 0};
    heap_push(&heap, (Entry){0, source});
    while (heap.count > 0) {
        Entry entry = heap_pop(&heap);
        if (entry.cost > costs[entry.node]) continue;
        Node node = graph[entry.node];
        for (i64 i = 0; i < node.count; i++) {
            Edge edge = node.edges[i];
            i64 cost = entry.cost + edge.weight;
            if (cost < costs[edge.to]) {
                costs[edge.to] = cost;
                heap_push(&heap, (Entry){cost, edge.to});
            }
        }
    }
    free(heap.entries);
    return costs;
}
int main(int argc, char **argv) {
    static Node graph[NODES];
    for (i64 i = 0; i < EDGES; i++) {
        Node *from = &graph[next_random() % NODES];
        i64 to = next_random() % NODES;
        from->edges = realloc(from->edges, (from->count + 1) * sizeof(Edge));
        from->edges[from->count++] = (Edge){to, 1 + next_random() % 100};
    }
    i64 total = 0;
    for (i64 source = 0, sources = atol(argv[1]); source < sources; source++) {
        i64 *costs = shortest(graph, source);
        for (i64 i = 0; i < NODES; i++)
            if (costs[i] < FAR) total += costs[i];
        free(costs);
    }
    printf("%lld\n", (long long)total);
}
