// Who is connected to whom, and groups grown along those connections.
#pragma once

#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/detail/d_ary_heap.hpp>
#include <cstdint>
#include <optional>
#include <vector>

#include "synaptile/netlists/compiler/job.hpp"

namespace synaptile::compiler {

struct Traffic {
    std::uint32_t synapses = 0;
};
// Every edge is there in both directions, and two vertices may have several.
using Graph = boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, Traffic,
                                                 boost::no_property, std::uint32_t, std::uint32_t>;
using Vertex = Graph::vertex_descriptor;

// The synapses between sets of neurons. Each neuron is in exactly one set.
Graph traffic_between(const Job& job, const std::vector<Vertex>& set_of_neuron, std::uint32_t sets);

// Maximum-adjacency search: a group grows by the vertex that has most synapses with it.
class Growth {
public:
    explicit Growth(const Graph& graph);
    Growth(const Growth&) = delete;
    Growth& operator=(const Growth&) = delete;

    // Keeps a vertex from being chosen.
    void withhold(Vertex vertex) { taken_[vertex] = true; }
    void start_group();
    void add(Vertex vertex);
    // Adds the best vertex that is left; of equals, the first.
    std::optional<Vertex> grow();

private:
    const Graph& graph_;
    std::vector<bool> taken_;
    Vertex first_left_ = 0;
    std::vector<std::uint64_t> pull_;  // synapses with the group, above the inverted vertex number
    std::vector<std::size_t> heap_index_;
    boost::d_ary_heap_indirect<Vertex, 4, std::size_t*, std::uint64_t*, std::greater<>> frontier_;
};

// A cell of the grid for each vertex, near its neighbours'. `fixed` has the cells that are settled already.
std::vector<std::uint32_t> lay_out_chips(const Graph& chips,
                                         const std::vector<std::optional<std::uint32_t>>& fixed,
                                         const Architecture& grid);
// The architecture with a grid of at least this many chips, where the netlist leaves the size open.
Architecture with_grid_for(Architecture architecture, std::uint32_t chips);

}  // namespace synaptile::compiler
