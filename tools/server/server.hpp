// Serves the host protocol over TCP. Each client has a thread and a chip of its own.
#pragma once

#include <functional>

#include "synaptile/tools/server/session.hpp"

namespace synaptile {

struct ServerOptions {
    std::string address = "127.0.0.1";  // any but loopback needs a token
    std::uint16_t port = 7070;          // 0 takes a free one
    unsigned most_clients = 16;
    Time idle_timeout = 600s;  // of wall time, for a client that neither sends nor reads
    SessionSetup session;
    std::function<void(const std::string&)> log;  // called from any thread
};

class Server {
public:
    // Listens at once.
    explicit Server(ServerOptions options);
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server();

    // "127.0.0.1:7070"
    [[nodiscard]] std::string address() const;
    // Serves until `keep_going`, which it asks ten times a second, returns false.
    void run(const std::function<bool()>& keep_going);

private:
    class State;
    std::unique_ptr<State> state_;
};

}  // namespace synaptile
