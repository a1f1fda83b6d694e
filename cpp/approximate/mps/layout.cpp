#include "approximate/mps/layout.h"

#include "blocks/layers.h"

namespace blockdai {

Layout::Layout(const FactorGraph& model, const Graph& graph, Index root)
    : layer_of(graph.size()), place(graph.size()) {
  Layers search(graph, {&root, 1});
  layers.values = std::move(search.nodes);
  layers.offsets.insert(layers.offsets.end(), search.starts.begin(), search.starts.end());
  layers.end_row();
  for (Index k = 0; k < layer_count(); ++k) {
    for (const Index v : layers[k]) layer_of[v] = k;
    arrange(k, layers[k]);
  }
  factors = Rows<Index>::collect(layer_count() - 1, [&](auto emit) {
    for (Index f = 0; f < model.factor_count(); ++f) {
      Index last = 0;
      for (const Index v : model.scopes[f]) last = std::max(last, layer_of[v]);
      emit(last - 1, f);
    }
  });
}

void Layout::arrange(Index layer, Indices order) {
  for (size_t i = 0; i < order.size(); ++i)
    place[layers[layer][i] = order[i]] = static_cast<Index>(i);
}

}  // namespace blockdai
