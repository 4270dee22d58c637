return (require "allee.filippov.result")
