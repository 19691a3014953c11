// The least that a server can do: it returns what it is sent, over loopback, to one client at a time.
#include <utility>  // first: Boost.Asio 1.74 uses it without including it
//
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/write.hpp>
#include <iostream>

int main() try {
    namespace asio = boost::asio;
    asio::io_context context;
    asio::ip::tcp::acceptor acceptor(context, {asio::ip::address_v4::loopback(), 0});
    std::cout << acceptor.local_endpoint() << '\n' << std::flush;
    for (std::array<char, 4096> bytes{};;) {
        asio::ip::tcp::socket client = acceptor.accept();
        client.set_option(asio::ip::tcp::no_delay(true));
        for (boost::system::error_code error; !error;) {
            const std::size_t size = client.read_some(asio::buffer(bytes), error);
            if (!error) asio::write(client, asio::buffer(bytes, size), error);
        }
    }
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
